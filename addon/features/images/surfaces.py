"""The surface that a cloth image measures from, and the detail that it holds, as Blender evaluates them."""

from dataclasses import dataclass, replace

import bpy
import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats, Ints
from ....core.data.triangles import barycentric
from ...common.evaluation import rest_pose
from ...common.mesh_arrays import (
    evaluated_mesh,
)
from ...common.spatial import Surface
from ...scene.read.shown import Shape, shape_of, undraped
from ...scene.read.uv_layout import Corners, corners_of, frames_of

SPACES = ("garment", "body")


@dataclass
class SurfaceSamples:
    """Points on a shape."""

    vertices: Ints  # (points, 3)
    barycentric: Floats  # (points, 3)

    def of(self, values: Floats) -> Floats:
        """Interpolate (vertices, 3) values at the points."""
        return np.einsum("pc,pci->pi", self.barycentric, values[self.vertices])


def bind(points: Floats, shape: Shape) -> SurfaceSamples:
    """Each of (points, 3) to the nearest point of the shape."""
    nearest = Surface(shape.positions, shape.triangles).nearest(points)
    vertices = shape.triangles[nearest.faces]
    return SurfaceSamples(vertices, barycentric(shape.positions[vertices], nearest.positions))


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
