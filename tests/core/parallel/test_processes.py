"""Work in other processes."""

import subprocess
import sys

import psutil
from waiting import until

PARENT = """
import multiprocessing
from neural_drape.core.parallel.processes import start_in_process
start_in_process("time:sleep", 60)
print(multiprocessing.active_children()[0].pid, flush=True)
input()
"""


def test_a_busy_child_ends_with_its_parent():
    with subprocess.Popen([sys.executable, "-c", PARENT], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        until(lambda: child.num_threads() > 1, seconds=30)  # its watchdog
        parent.kill()
    until(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE, seconds=30)
