"""The entry point of the engine and of other children: `python launch.py -- MODULE ARGUMENTS...`.

It calls the module's `main` with the arguments, and exits with what that returns. It is run by path, because the
package's folder may have any name and need not be installed in this Python.
"""

import gc
import importlib
import os
import sys
import traceback
import types
from pathlib import Path

# Always the same name, since numba's cache refers to modules by name.
PACKAGE = "neural_drape"
BROKEN_PACKAGES = 14  # protocol.Exit.BROKEN_PACKAGES


def find_package() -> None:
    here = Path(__file__).resolve().parent
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != here]
    # A bare package, so that the Blender side in the root's __init__ never runs here.
    package = types.ModuleType(PACKAGE)
    package.__path__ = [str(here.parents[1])]
    sys.modules[PACKAGE] = package


def main() -> int:
    gc.set_threshold(50_000)  # importing torch and numba would set off full collections that find nothing
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")  # its idle threads would spin on the cores of the kernels
    module, *arguments = sys.argv[sys.argv.index("--") + 1 :]  # Blender's own options may come first
    try:
        return int(importlib.import_module(f"{PACKAGE}.{module}").main(*arguments) or 0)
    except ImportError:
        traceback.print_exc()
        return BROKEN_PACKAGES


if __name__ in ("__main__", "__mp_main__"):  # the second in a process that `multiprocessing` has spawned
    find_package()
if __name__ == "__main__":
    code = main()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(code)  # the result is on disk, and torch and bpy are slow to shut down
