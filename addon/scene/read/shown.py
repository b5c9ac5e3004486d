"""Read a mesh as Blender shows it, with or without its drape."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ....core.data.arrays import Floats, Ints
from ...common.evaluation import overridden, rest_pose
from ...common.mesh_arrays import key_blocks, mesh_of, positions_of, read_array, transformed, triangles_of
from ..records.bakes import is_bake_player, is_baked_key
from ..records.guard import guards_of
from ..records.shape_keys import drape_key_names, keys_muted
from .body import outward


@dataclass
class Shape:
    positions: Floats  # (vertices, 3)
    normals: Floats  # (vertices, 3)
    triangles: Ints  # (triangles, 3), wound outward


def shape_of(obj: Object, space: Object | None, depsgraph: Depsgraph) -> Shape:
    """In the space of another object, or of the world."""
    evaluated = obj.evaluated_get(depsgraph)
    matrix, mesh = np.array(evaluated.matrix_world), mesh_of(evaluated)
    if space is not None:
        matrix = np.linalg.pinv(np.array(space.evaluated_get(depsgraph).matrix_world)) @ matrix
    normals = read_array(mesh.vertex_normals, "vector", 3) @ np.linalg.pinv(matrix[:3, :3])
    return Shape(transformed(matrix, positions_of(mesh)), normals, outward(triangles_of(mesh), matrix))


def modelled_and_shown(
    rig: Object, garments: Sequence[Object], local: bool = False
) -> list[tuple[Object, Floats, Shape]]:
    """Each garment, its undraped (vertices, 3) rest shape in the world's or its local space, and its shape now.

    One is left out if the two differ in their vertices, as a modifier such as Weld may make them.
    """
    with undraped(*garments), rest_pose(rig, garments) as at_rest:
        modelled = [shape_of(garment, garment if local else None, at_rest).positions for garment in garments]
    depsgraph = bpy.context.evaluated_depsgraph_get()
    found = zip(garments, modelled, (shape_of(garment, None, depsgraph) for garment in garments), strict=True)
    return [(garment, rest, shown) for garment, rest, shown in found if len(shown.positions) == len(rest)]


@contextmanager
def undraped(*garments: Object) -> Iterator[None]:
    """Show the garments with plain skinning: no drape, no bake, no Guard and no Cloth modifier."""
    players = [one for obj in garments for one in obj.modifiers if is_bake_player(one.name) or one.type == "CLOTH"]
    with (
        keys_muted(garments, lambda obj: {*drape_key_names(obj), *filter(is_baked_key, key_blocks(obj))}),
        overridden([*players, *guards_of(garments)], show_viewport=False),
    ):
        yield
