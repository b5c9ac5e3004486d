"""Write a file whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..core.data.errors import DrapeError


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
            for path in sorted(Path(folder).iterdir(), key=lambda path: path == draft):
                if path.is_dir():
                    shutil.copytree(path, target.parent / path.name, dirs_exist_ok=True)
                else:
                    path.replace(target.parent / path.name)
    except OSError as error:
        raise DrapeError(f"'{target}' cannot be written ({error.strerror}). Choose another folder.") from error
