"""Which Python runs the engine, and in what environment."""

import contextlib
import importlib.util
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from ...core.data.errors import DrapeError

PYTHON_VARIABLE = "NEURAL_DRAPE_PYTHON"
INSTALL_HINT = "pip install torch numba scipy libigl"


def find_python(packages: Sequence[str]) -> str:
    """The first Python on offer for a job that imports `packages`."""
    for source in (_from_variable, _current):
        if python := source(packages):
            return python
    raise DrapeError(
        f"The engine needs {', '.join(_missing(packages))}, which this Python lacks. "
        f"Run '{INSTALL_HINT}' in a Python 3.11 or later, and set {PYTHON_VARIABLE} to its path."
    )


def _from_variable(packages: Sequence[str]) -> str | None:
    named = os.environ.get(PYTHON_VARIABLE, "").strip().strip('"')
    if not named:
        return None
    python = shutil.which(os.path.expanduser(named))
    if python is None:
        raise DrapeError(f"{PYTHON_VARIABLE} is '{named}', which is not a program. Set it to a Python's executable.")
    return os.path.abspath(python)  # not resolved: a virtual environment's Python is a link out of it


def _current(packages: Sequence[str]) -> str | None:
    return None if _missing(packages) else sys.executable


def _missing(packages: Sequence[str]) -> list[str]:
    return [name for name in packages if importlib.util.find_spec(name) is None]


def engine_environment(python: str, scratch: Path) -> dict[str, str]:
    """Environment variables for the engine. `scratch` takes compiled kernels if no lasting folder can."""
    environment = dict(os.environ)
    if python != sys.executable:
        # These would lead another Python to packages built for Blender's.
        environment.pop("PYTHONHOME", None)
        environment.pop("PYTHONPATH", None)
    environment["PYTHONIOENCODING"] = "utf-8"
    # Torch's and numba's threads take turns; spinning while idle would starve the other pool.
    environment.setdefault("OMP_WAIT_POLICY", "PASSIVE")
    if not environment.get("NUMBA_CACHE_DIR"):
        environment["NUMBA_CACHE_DIR"] = str(_kernel_cache() or scratch)
    return environment


def _kernel_cache() -> Path | None:
    """A lasting folder outside the package, which may be read-only."""
    with contextlib.suppress(OSError, RuntimeError):  # RuntimeError: an account without a home
        if sys.platform == "win32":
            caches = Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")
        elif sys.platform == "darwin":
            caches = Path.home() / "Library" / "Caches"
        else:
            caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        folder = caches / "neural-drape" / "kernels"
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    return None
