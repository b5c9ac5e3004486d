"""Keep two processes out of one folder."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def locked(folder: Path, wait: bool = True) -> Iterator[bool]:
    """Yields False if another process has the folder and `wait` is off. The system frees a lock when its holder dies.

    On a disk that has no locks the block runs unlocked.
    """
    from filelock import lock_descriptor  # here, to keep its import time and its audit hook out of an artist's Blender

    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("ab") as file:
        is_ours = True
        with suppress(OSError):
            is_ours = lock_descriptor(file.fileno(), blocking=wait)
        yield is_ours
