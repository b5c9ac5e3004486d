"""Write a file whole or not at all."""

import os
from contextlib import suppress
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
