"""Takes the trainer's place in a copy of the package, and acts out the script named by the job's device."""

import os
import resource
import time

import numpy as np

from neural_drape.core.data.deformer import Deformer
from neural_drape.core.data.errors import DrapeError
from neural_drape.core.data.job import Progress, Quality, Report, TrainingResult

QUALITY = Quality(np.float32(1), 2, 3, 4)


def prepare(job):
    if job.settings.device == "refuse early":
        raise DrapeError("'Écharpe' has no area. Scale it up.")
    return os.getpid()


def train(job, observer, prepared):
    assert prepared() != os.getpid()
    script = job.settings.device
    print("Stray output must not disturb the protocol.")
    start_up = time.time() - observer.started
    observer.progress(Progress("Started", 0, job.settings.seconds - start_up))
    if script == "until stopped":
        observer.preview(Deformer(["preview"], []))
        while not observer.should_stop():
            time.sleep(0.01)
    elif script == "refuse":
        raise DrapeError("'Écharpe' has no faces. Add some.")
    elif script == "bug":
        raise KeyError("oops")
    elif script == "missing package":
        import a_package_that_is_not_there  # noqa: F401
    elif script == "no memory":
        np.empty(2**60, np.uint8)
    elif script == "no disk":
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
    observer.progress(Progress("Finished", 1, 0, QUALITY))
    notes = [os.environ["OMP_WAIT_POLICY"], os.environ["NUMBA_CACHE_DIR"]]
    return TrainingResult(Deformer(["best"], []), Report(QUALITY, QUALITY, "cpu", 1, start_up, 1, 1, notes))
