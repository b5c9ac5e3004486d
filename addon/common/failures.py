"""Put the failures of Blender's operators and of the file system into words for the user."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...core.data.errors import DrapeError


@contextmanager
def explained(what: str, fix: str, kind: type[Exception] = RuntimeError) -> Iterator[None]:
    """Raise a DrapeError "WHAT (cause). FIX" in place of an error of this kind. Operators raise RuntimeError."""
    try:
        yield
    except kind as error:
        raise DrapeError(f"{what} ({cause_of(error)}). {fix}") from error


def cause_of(error: Exception) -> str:
    """On one line, and without the traceback that importers and exporters written in Python put above it."""
    text = getattr(error, "strerror", None) or str(error).strip()
    cause = text.partition("\nLocation: ")[0].strip().rpartition("\n")[2] if "Traceback" in text else text
    return " ".join(cause.removeprefix("Error: ").split())
