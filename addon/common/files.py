"""Write a file whole or not at all."""

import errno
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...core.data.errors import DrapeError


def write_whole(path: Path, data: bytes) -> None:
    """Missing folders are made."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise DrapeError(
            f"'{path}' cannot be written ({error.strerror}). Check its disk's space and rights."
        ) from error


@contextmanager
def written_aside(target: Path) -> Iterator[Path]:
    """Yield a path to write to. An earlier file is replaced only by a whole one, side files included."""
    if target.is_dir():
        raise DrapeError(f"'{target}' is a folder. Choose another name.")
    try:
        with tempfile.TemporaryDirectory(prefix=".neural-drape-", dir=target.parent) as folder:
            draft = Path(folder) / target.name
            yield draft
            move_contents(Path(folder), target.parent, last=draft)
    except OSError as error:
        raise DrapeError(f"'{target}' cannot be written ({error.strerror}). Choose another folder.") from error


def move_contents(source: Path, target: Path, last: Path | None = None) -> None:
    """From one folder to another on the same disk, over whatever is there."""
    for path in sorted(source.iterdir(), key=lambda path: path == last):
        if path.is_dir():
            shutil.copytree(path, target / path.name, dirs_exist_ok=True)
        else:
            path.replace(target / path.name)


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Wait until no other process holds the file. The system lets go when one dies. A disk with no locks has none."""
    with path.open("ab") as file:
        while True:
            try:
                if sys.platform == "win32":
                    import msvcrt

                    msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
                else:
                    import fcntl

                    fcntl.flock(file, fcntl.LOCK_EX)
                break
            except OSError as error:
                if error.errno != errno.EACCES:
                    break
                time.sleep(0.2)
        yield
