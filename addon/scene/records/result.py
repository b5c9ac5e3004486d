"""The custom property that marks a garment as carrying a result."""

from typing import Any

from bpy.types import Object

from ....core.data.errors import DrapeError
from .record import Record

PROPERTY = "neural_drape_result"
# Version 2 may have gated keys, which a reader of version 1 would take for plain ones.
RESULT = Record(PROPERTY, "{} was simulated by", "The result stored on {} is", version=2, goes_with_mesh=True)
has_result = RESULT.is_on


def result_entry(garment: Object, entry: str) -> Any:
    """None if the garment has no result, or that has no such entry."""
    return RESULT.read(garment).get(entry) if has_result(garment) else None


def check_has_result(garment: Object) -> None:
    if not has_result(garment):
        raise DrapeError(f'"{garment.name}" has not been simulated. Run Neural Simulate on it first.')
