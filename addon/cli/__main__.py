"""Where the `neural-drape` script and `python -m neural_drape.addon.cli` begin."""

import importlib
import sys

from .console import blender_silenced


def start() -> int:
    # Blender 5 logs to standard output while it loads, for instance when OCIO is set.
    with blender_silenced():
        importlib.import_module("bpy")
    from .main import main

    return main()


if __name__ == "__main__":
    sys.exit(start())
