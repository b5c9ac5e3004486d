"""Open and save .blend files, and word the failures of Blender's file operators."""

from pathlib import Path

import bpy

from ...core.data.errors import DrapeError


def open_blend(path: Path) -> None:
    """Its scripts are not run."""
    try:
        bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=False)
    except RuntimeError as error:
        raise DrapeError(
            f"Blender {bpy.app.version_string} cannot open '{path}' ({_reason(error)}). "
            "Check that it is a whole .blend file, and not from a newer Blender."
        ) from error


def save_blend(path: Path, as_copy: bool = False) -> None:
    """Atomic, since Blender writes beside the target and then renames."""
    try:
        bpy.ops.wm.save_as_mainfile(filepath=str(path), check_existing=False, copy=as_copy)
    except RuntimeError as error:
        raise DrapeError(f"'{path}' was not saved ({_reason(error)}). Check the disk's space and rights.") from error


def last_error_line(error: RuntimeError) -> str:
    """The cause of an importer's or exporter's failure. Those written in Python put a traceback above it."""
    return str(error).strip().splitlines()[-1].removeprefix("Error: ")


def _reason(error: RuntimeError) -> str:
    return " ".join(str(error).removeprefix("Error: ").split())
