"""Child processes that never outlive their use."""

import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import bpy

from .engine.installer import NO_WINDOW


def blender_running(script: Path, *arguments: str) -> list[str]:
    """The command for another Blender like this one, with no window. The arguments end its sys.argv."""
    if not bpy.app.binary_path:
        return [sys.executable, "-P", str(script), *arguments]
    options = ["--background", "--disable-autoexec", "--python-exit-code", "3"]
    return [bpy.app.binary_path, *options, "--python", str(script), "--", *arguments]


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
