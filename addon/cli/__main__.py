"""Where the `neural-drape` script and `python -m neural_drape.addon.cli` begin."""

import atexit
import importlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from .console import blender_silenced


def start() -> int:
    """Run the program. The process then ends in `_leave`, after every other exit handler."""
    last_steps: list[Callable[[], None]] = []
    atexit.register(lambda: [step() for step in last_steps])  # atexit runs in reverse order, so this runs last
    # Blender 5 logs to standard output while it loads, for instance when OCIO is set.
    with blender_silenced():
        bpy = importlib.import_module("bpy")
    from .main import main

    code, session_folder = main(), Path(bpy.app.tempdir)
    last_steps.append(lambda: _leave(code, session_folder))
    return code


def _leave(code: int, session_folder: Path) -> None:
    """Skip the bpy module's own shutdown, which hangs or crashes after a file with a Python driver, among others."""
    if session_folder.name.startswith("blender_"):
        with suppress(OSError):
            session_folder.rmdir()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(code)


if __name__ == "__main__":
    sys.exit(start())
