"""Read back what a garment was before its first result."""

from bpy.types import Object

from ...core.data.errors import DrapeError
from ..store import record
from ..store.bones import renames_since_result
from .original import Original, is_restorable, rename_groups


def load_original(garment: Object) -> Original:
    fix = f'Delete its custom property "{record.PROPERTY}" to go on from the garment as it is now.'
    original = record.unpack(garment, "original", Original, fix)
    if not is_restorable(original):
        raise DrapeError(f'The result stored on "{garment.name}" is damaged. {fix}')
    rename_groups(original, renames_since_result(garment))
    return original
