"""Child processes that never outlive their use."""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def _blender() -> str:
    """The program, if this is one. It is empty where bpy is a module, or is not loaded, as on a Dask worker."""
    return sys.modules["bpy"].app.binary_path if "bpy" in sys.modules else ""


def own_program() -> list[str]:
    """The command for our command line, run the way that this process is."""
    if _blender():
        return [_blender(), "--background", "--command", "neural_drape"]
    return [sys.executable, "-P", "-m", f"{__name__.rsplit('.', 2)[0]}.cli"]


def blender_running(script: Path, *arguments: str) -> list[str]:
    """The command for another Blender like this one, with no window. The arguments end its sys.argv."""
    if not _blender():
        return [sys.executable, "-P", str(script), *arguments]
    options = ["--background", "--disable-autoexec", "--python-exit-code", "3"]
    return [_blender(), *options, "--python", str(script), "--", *arguments]


@contextmanager
def start_program(
    command: list[str], log: Path, environment: Mapping[str, str] | None = None
) -> Iterator["subprocess.Popen[bytes]"]:
    """Its standard input ends when this process does, which tells it to end too."""
    with log.open("wb") as output:
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            env=environment,
            creationflags=NO_WINDOW,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        process.kill()
        process.communicate()


def end_with_parent() -> None:
    """For a process that `start_program` started."""
    pipe = os.dup(0)  # on Windows a pending read on standard input blocks the loading of DLLs
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)

    def watch() -> None:
        os.read(pipe, 1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
