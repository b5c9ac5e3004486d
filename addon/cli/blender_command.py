"""The same commands as `blender -b --command neural_drape ...`."""

from typing import Any

import bpy

_NAME = "neural_drape"
_handles: list[Any] = []


def _execute(argv: list[str]) -> int:
    from .main import run

    return run(argv, f"blender -b --command {_NAME}")


def register() -> None:
    # As a Python module Blender has no command line, and crashes at exit if a command is still registered.
    if bpy.app.binary_path and not _handles:
        _handles.append(bpy.utils.register_cli_command(_NAME, _execute))  # type: ignore[func-returns-value]


def unregister() -> None:
    if _handles:
        bpy.utils.unregister_cli_command(_handles.pop())
