"""Keep compiled kernels apart for each version of their source.

Numba notices only a change to a kernel's own file. After an update it would reuse code that was compiled against
other helpers and constants, or fail on a cached type that has moved.
"""

import hashlib
from pathlib import Path

import numba


def use_cache_of_this_version() -> None:
    """Call before the first kernel is defined."""
    if numba.config.CACHE_DIR:
        sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
        numba.config.CACHE_DIR = str(Path(numba.config.CACHE_DIR) / hashlib.sha256(sources).hexdigest()[:12])
