"""Before and after. Our shape keys are muted, which leaves the strength and its keyframes alone."""

from collections.abc import Sequence

from bpy.types import Object, ShapeKey

from ...common.mesh_arrays import mesh_of
from ..records.shape_keys import STRENGTH_KEY, drape_key_names
from .playback import shown_bake


def own_keys(garment: Object) -> list[ShapeKey]:
    """Those of the bake that is shown, or else the live ones."""
    if bake := shown_bake([garment]):
        return bake.key_blocks(garment)
    return [mesh_of(garment).shape_keys.key_blocks[name] for name in drape_key_names(garment)]


def strength_key(garment: Object) -> ShapeKey | None:
    keys = mesh_of(garment).shape_keys
    return keys.key_blocks.get(STRENGTH_KEY) if keys else None


def shows_before(garments: Sequence[Object]) -> bool:
    return any(key.mute for garment in garments for key in own_keys(garment)[:1])


def show_before(garments: Sequence[Object], before: bool) -> None:
    for garment in garments:
        for key in own_keys(garment):
            if key.mute != before:
                key.mute = before
