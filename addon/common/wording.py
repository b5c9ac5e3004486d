"""Names as they stand in messages."""

from collections.abc import Iterable


def quoted(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)
