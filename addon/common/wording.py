"""Names as they stand in messages."""

from collections.abc import Iterable

from bpy.types import Object


def quoted(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def listed(objects: Iterable[Object]) -> str:
    """Their quoted names, in alphabetical order."""
    return quoted(sorted(obj.name for obj in objects))


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"
