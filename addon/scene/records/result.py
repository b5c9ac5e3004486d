"""The custom property that marks a garment as carrying a result."""

from typing import Any, TypeVar

from bpy.types import Object

from ....core.data import archive
from ....core.data.errors import DrapeError

VERSION = 1
PROPERTY = "neural_drape_result"

T = TypeVar("T")


def has_result(obj: Object) -> bool:
    return obj.get(PROPERTY) is not None


def record_of(garment: Object) -> Any:
    """The property's group of values, or None for a garment with no result."""
    if not has_result(garment):
        return None
    record = garment[PROPERTY]
    if not hasattr(record, "to_dict") or not isinstance(record.get("version"), int):
        raise DrapeError(f'The result stored on "{garment.name}" is damaged. Delete its custom property "{PROPERTY}".')
    if record["version"] > VERSION:
        raise DrapeError(f'"{garment.name}" was simulated by a newer Neural Drape. Update the add-on.')
    return record


def put_bytes(garment: Object, entry: str, data: bytes) -> None:
    record = record_of(garment)
    record.pop(entry, None)  # Blender cuts bytes off at the first zero when they overwrite others
    record[entry] = data


def unpack(garment: Object, entry: str, cls: type[T], fix: str) -> T:
    """One archived entry of the record. The fix is what the user is told to do if it is damaged."""
    data = record_of(garment).get(entry)
    try:
        return archive.loads(cls, data if isinstance(data, bytes) else b"")
    except archive.NewerFormatError as error:
        raise DrapeError(f'"{garment.name}" was simulated by a newer Neural Drape. Update the add-on.') from error
    except DrapeError as error:
        raise DrapeError(f'The result stored on "{garment.name}" is damaged. {fix}') from error
