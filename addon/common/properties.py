"""What the add-on's properties share, and the paths that they hold."""

from pathlib import Path
from typing import Any

import bpy

props: Any = bpy.props  # its stubs say that these functions return nothing
PATH_OPTIONS = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def expanded_path(given: Path | str) -> Path:
    """From a path as a property or an argument holds it, which may start with "//" or "~"."""
    return Path(bpy.path.abspath(str(given))).expanduser()
