"""Work in a second process while this one loads torch, which takes seconds and holds Python's lock."""

import multiprocessing
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

Answer = TypeVar("Answer")


def start_aside(function: Callable[[Any], Answer], argument: object) -> Callable[[], Answer]:
    """Returns a callable that waits for the answer.

    If the other process fails, that callable does the work here, so that an error takes its usual way to the user.
    """
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    with theirs, suppress(OSError):
        context.Process(target=_work, args=(theirs,), daemon=True).start()

    def ask() -> None:
        with suppress(OSError):
            ours.send((function, argument))

    def answer() -> Answer:
        with ours, suppress(EOFError, OSError):
            asking.join()
            return ours.recv()
        return function(argument)

    asking = threading.Thread(target=ask, daemon=True)  # sending waits for the other process to start
    asking.start()
    return answer


def _work(pipe: Connection) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(Exception):
        function, argument = pipe.recv()
        pipe.send(function(argument))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
