"""Open and save .blend files."""

from pathlib import Path

import bpy

from .failures import explained


def open_blend(path: Path) -> None:
    """Its scripts are not run."""
    fix = "Check that it is a whole .blend file, and not from a newer Blender."
    with explained(f"Blender {bpy.app.version_string} cannot open '{path}'", fix):
        bpy.ops.wm.open_mainfile(filepath=str(path), use_scripts=False)


def save_blend(path: Path, as_copy: bool = False) -> None:
    """Atomic, since Blender writes beside the target and then renames."""
    with explained(f"'{path}' was not saved", "Check the disk's space and rights."):
        bpy.ops.wm.save_as_mainfile(filepath=str(path), check_existing=False, copy=as_copy)
