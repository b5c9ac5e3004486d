"""Write a file whole or not at all."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...core.data.atomic import write_atomically
from ...core.data.errors import DrapeError
from .failures import explained


def write_whole(path: Path, data: bytes) -> None:
    """Missing folders are made, and a failure is put into words for the user."""
    with explained(f"'{path}' cannot be written", "Check its disk's space and rights.", OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, data)


@contextmanager
def atomic_output(target: Path) -> Iterator[Path]:
    """Yield a path to write to. An earlier file is replaced only by a whole one, side files included."""
    if target.is_dir():
        raise DrapeError(f"'{target}' is a folder. Choose another name.")
    with (
        explained(f"'{target}' cannot be written", "Choose another folder.", OSError),
        tempfile.TemporaryDirectory(prefix=".neural-drape-", dir=target.parent) as folder,
    ):
        draft = Path(folder) / target.name
        yield draft
        move_contents(Path(folder), target.parent, last=draft)


def move_contents(source: Path, target: Path, last: Path | None = None) -> None:
    """From one folder to another on the same disk, over whatever is there. The file `last` is moved last."""
    for path in sorted(source.iterdir(), key=lambda path: path == last):
        if path.is_dir():
            shutil.copytree(path, target / path.name, dirs_exist_ok=True)
        else:
            path.replace(target / path.name)
