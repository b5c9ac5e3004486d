"""The surface that a cloth image measures from, and the detail that it holds, as Blender evaluates them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ....core.data.arrays import Floats, Ints
from ....core.data.triangles import barycentric
from ...common.evaluation import all_overridden, rest_pose
from ...common.mesh_arrays import (
    evaluated_mesh,
    key_blocks,
    mesh_of,
    positions_of,
    read_array,
    transformed,
    triangles_of,
)
from ...common.spatial import bvh_tree
from ...scene.read.uv_layout import Corners, corners_of, frames_of
from ...scene.records.bakes import is_bake_player, is_baked_key
from ...scene.records.shape_keys import drape_key_names, keys_muted

SPACES = ("garment", "body")


@dataclass
class Shape:
    positions: Floats  # (vertices, 3)
    normals: Floats  # (vertices, 3)
    triangles: Ints  # (triangles, 3)


@dataclass
class Binding:
    """Points on a shape."""

    vertices: Ints  # (points, 3)
    barycentric: Floats  # (points, 3)

    def of(self, values: Floats) -> Floats:
        """Interpolate (vertices, 3) values at the points."""
        return np.einsum("pc,pci->pi", self.barycentric, values[self.vertices])


def shape_of(obj: Object, space: Object | None, depsgraph: Depsgraph) -> Shape:
    """In the space of another object, or of the world."""
    evaluated = obj.evaluated_get(depsgraph)
    matrix, mesh = np.array(evaluated.matrix_world), mesh_of(evaluated)
    if space is not None:
        matrix = np.linalg.pinv(np.array(space.evaluated_get(depsgraph).matrix_world)) @ matrix
    normals = read_array(mesh.vertex_normals, "vector", 3) @ np.linalg.pinv(matrix[:3, :3])
    return Shape(transformed(matrix, positions_of(mesh)), normals, triangles_of(mesh))


def bind(points: Floats, shape: Shape) -> Binding:
    """Each of (points, 3) to the nearest point of the shape."""
    tree = bvh_tree(shape.positions, shape.triangles)
    nearest, _, triangles, _ = zip(*map(tree.find_nearest, points.tolist()), strict=True)
    vertices = shape.triangles[list(triangles)]
    return Binding(vertices, barycentric(shape.positions[vertices], np.array([point[:] for point in nearest])))


@contextmanager
def undraped(garment: Object) -> Iterator[None]:
    """Show the garment with plain skinning: no drape, no bake and no Cloth modifier."""
    baked = set(filter(is_baked_key, key_blocks(garment)))
    players = [modifier for modifier in garment.modifiers if is_bake_player(modifier.name) or modifier.type == "CLOTH"]
    with keys_muted([garment], lambda obj: drape_key_names(obj) | baked), all_overridden(players, show_viewport=False):
        yield


class Base:
    """What offsets are measured from: a mesh's face corners, as skinned, or projected onto the body if one is given."""

    def __init__(self, obj: Object, uv_map: str, rig: Object, body: Object | None) -> None:
        self._obj, self._uv_map, self._body = obj, uv_map, body
        with undraped(obj), rest_pose(rig, [obj, body or obj]) as depsgraph:
            self.at_rest = corners_of(evaluated_mesh(obj, depsgraph), uv_map)
            if body is not None:
                self._on_body = bind(shape_of(obj, obj, depsgraph).positions, shape_of(body, obj, depsgraph))

    def shown(self) -> Corners:
        """In the current pose. A drape that is showing counts as part of the base."""
        depsgraph = bpy.context.evaluated_depsgraph_get()
        corners = corners_of(evaluated_mesh(self._obj, depsgraph), self._uv_map)
        if self._body is None:
            return corners
        skin = shape_of(self._body, self._obj, depsgraph)
        positions, normals = (self._on_body.of(values)[corners.vertices] for values in (skin.positions, skin.normals))
        frames = frames_of(corners.frames[..., 0], normals, -np.linalg.det(corners.frames)[:, None])
        return replace(corners, positions=positions, frames=frames)
