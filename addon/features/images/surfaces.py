"""The surface that a cloth image measures from, and the detail that it holds, as Blender evaluates them."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Object
from mathutils.bvhtree import BVHTree

from ....core.data.arrays import Floats, Ints
from ...common.evaluation import overridden, rest_pose
from ...common.mesh_arrays import mesh_of, read_array, transformed, triangles_of
from ...scene.read.uv_layout import Corners, corners_of, frames_of
from ...scene.records.bakes import is_bake_player, is_baked_key
from ...scene.records.shape_keys import drape_key_names, keys_muted

SPACES = ("garment", "body")


@dataclass
class Shape:
    positions: Floats  # (vertices, 3)
    normals: Floats
    triangles: Ints


@dataclass
class Binding:
    """Points on a shape."""

    vertices: Ints  # (points, 3)
    shares: Floats  # (points, 3), barycentric

    def of(self, values: Floats) -> Floats:
        return np.einsum("pc,pci->pi", self.shares, values[self.vertices])


def shape_of(obj: Object, space: Object | None, depsgraph: Depsgraph) -> Shape:
    """In the space of another object, or of the world."""
    evaluated = obj.evaluated_get(depsgraph)
    matrix, mesh = np.array(evaluated.matrix_world), mesh_of(evaluated)
    if space is not None:
        matrix = np.linalg.pinv(np.array(space.evaluated_get(depsgraph).matrix_world)) @ matrix
    normals = read_array(mesh.vertex_normals, "vector", 3) @ np.linalg.pinv(matrix[:3, :3])
    return Shape(transformed(matrix, read_array(mesh.vertices, "co", 3)), normals, triangles_of(mesh))


def bind(points: Floats, shape: Shape) -> Binding:
    """Each of (points, 3) to the nearest point of the shape."""
    trees: Any = BVHTree  # its stubs say that the constructors return nothing
    tree = trees.FromPolygons(shape.positions.tolist(), shape.triangles.tolist(), all_triangles=True)
    hits = [tree.find_nearest(point) for point in points.tolist()]
    vertices = shape.triangles[[hit[2] for hit in hits]]
    spokes = shape.positions[vertices] - np.array([hit[0][:] for hit in hits])[:, None]
    areas = np.linalg.norm(np.cross(np.roll(spokes, 1, axis=1), np.roll(spokes, -1, axis=1)), axis=2) + 1e-30
    return Binding(vertices, areas / areas.sum(1, keepdims=True))


@contextmanager
def undraped(garment: Object) -> Iterator[None]:
    """With plain skinning."""
    keys = mesh_of(garment).shape_keys
    baked = set(filter(is_baked_key, keys.key_blocks.keys() if keys else ()))
    with keys_muted([garment], lambda obj: drape_key_names(obj) | baked), ExitStack() as stack:
        for modifier in garment.modifiers:
            if is_bake_player(modifier.name) or modifier.type == "CLOTH":
                stack.enter_context(overridden(modifier, "show_viewport", False))
        yield


class Base:
    """A mesh's corners, where skinning puts them or else shrunk onto the body."""

    def __init__(self, obj: Object, uv_map: str, rig: Object, body: Object | None) -> None:
        self._obj, self._uv_map, self._body = obj, uv_map, body
        with undraped(obj), rest_pose(rig, [obj, body or obj]) as depsgraph:
            self.at_rest = corners_of(mesh_of(obj.evaluated_get(depsgraph)), uv_map)
            if body is not None:
                self._feet = bind(shape_of(obj, obj, depsgraph).positions, shape_of(body, obj, depsgraph))

    def shown(self) -> Corners:
        """Call it with the mesh undraped, unless its drape is to count as base."""
        depsgraph = bpy.context.evaluated_depsgraph_get()
        corners = corners_of(mesh_of(self._obj.evaluated_get(depsgraph)), self._uv_map)
        if self._body is None:
            return corners
        skin = shape_of(self._body, self._obj, depsgraph)
        positions, normals = (self._feet.of(values)[corners.vertices] for values in (skin.positions, skin.normals))
        return replace(
            corners,
            positions=positions,
            frames=frames_of(corners.frames[..., 0], normals, -np.linalg.det(corners.frames)[:, None]),
        )
