"""Our shape keys, which stand among the artist's."""

import re
from collections.abc import Mapping

import numpy as np
from bpy.types import Object

from ...core.data.arrays import Floats
from ..mesh_arrays import clear_shape_keys, mesh_of, read_array

# This key holds the part of the drape that no pose changes. Its value also scales the driven keys.
STRENGTH_KEY = "Neural Drape"
_OWN_NAME = re.compile(rf"{STRENGTH_KEY}( \d+)?")


def key_names(driven_count: int) -> list[str]:
    """The strength key, then the driven keys."""
    return [STRENGTH_KEY, *(f"{STRENGTH_KEY} {number:03}" for number in range(1, driven_count + 1))]


def own_key_names(garment: Object) -> set[str]:
    keys = mesh_of(garment).shape_keys
    return {block.name for block in keys.key_blocks[1:] if _OWN_NAME.fullmatch(block.name)} if keys else set()


def read_own_keys(garment: Object) -> dict[str, Floats]:
    """(vertices, 3) local positions of each key, in the list's order."""
    ours = own_key_names(garment)
    blocks = mesh_of(garment).shape_keys.key_blocks if ours else []
    return {block.name: read_array(block.points, "co", 3) for block in blocks if block.name in ours}


def set_own_keys(garment: Object, shapes: Mapping[str, Floats]) -> None:
    """Make our keys exactly these (vertices, 3) local positions. The strength that the artist set stays."""
    mesh = mesh_of(garment)
    for name in own_key_names(garment) - set(shapes):
        garment.shape_key_remove(mesh.shape_keys.key_blocks[name])
    if shapes and mesh.shape_keys is None:
        garment.shape_key_add(name="Basis", from_mix=False)
    for name, positions in shapes.items():
        block = mesh.shape_keys.key_blocks.get(name)
        if block is None:
            block = garment.shape_key_add(name=name, from_mix=False)
            block.value = float(name == STRENGTH_KEY)
        block.points.foreach_set("co", np.ascontiguousarray(positions, np.float32).ravel())
    mesh.update()


def remove_lone_basis(garment: Object) -> None:
    keys = mesh_of(garment).shape_keys
    if keys and len(keys.key_blocks) == 1:
        clear_shape_keys(garment)
