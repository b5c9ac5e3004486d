"""Find the buttons and buckles among objects that were listed as garments."""

import numpy as np
from bpy.types import Object

from ....core.data.anatomy import ADULT_HEIGHT
from ....core.data.hard_parts import hard_parts
from ...common.mesh_arrays import mesh_of, read_array
from ...common.spatial import Surface, extent
from ...common.topology import components, neighbours
from ..character import Character
from ..records.part import part_names
from ..records.result import has_result
from .figure import read_meshes
from .rules import NEAR_CLOTH, TOUCHING

SMALL = 0.2  # of the largest garment's area


def hard_objects(character: Character) -> list[Object]:
    """The garments that are all hard parts, and lie on another. They are to ride on it, as attachments."""
    garments = character.garments
    if len(garments) < 2:
        return []
    areas = {obj: _area(obj) for obj in garments}
    small = [obj for obj in garments if 0 < areas[obj] < SMALL * max(areas.values())]
    small = [obj for obj in small if not (has_result(obj) or part_names(obj) or obj in character.bodies)]
    if not small:
        return []
    meshes, skeleton = read_meshes(character.rig, garments)
    scale = extent(np.vstack([skeleton.heads, skeleton.tails])) / ADULT_HEIGHT
    hosts = [Surface(mesh.positions, mesh.triangles) for mesh in meshes if mesh.obj not in small]
    found = []
    for mesh in (mesh for mesh in meshes if mesh.obj in small):
        shells = components(neighbours(mesh.triangles)[0], len(mesh.triangles))
        if hard_parts(mesh.positions, mesh.triangles, shells, scale).all():
            points = mesh.positions[:: len(mesh.positions) // 300 + 1]
            gaps = np.min([host.nearest(points).distances for host in hosts], axis=0) / scale
            if gaps.min() < TOUCHING and gaps.max() < NEAR_CLOTH:
                found.append(mesh.obj)
    return found


def _area(obj: Object) -> float:
    """In Blender's units."""
    local = read_array(mesh_of(obj).polygons, "area", 1).sum()
    return float(local * abs(obj.matrix_world.determinant()) ** (2 / 3))
