"""From a posed mesh and its cloth to the pixels of the two maps."""

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats
from ....core.data.triangles import unit
from ...common.evaluation import rest_pose
from ...common.raster import fit_to_points, padded, rasterise, sample
from ...scene.read.shown import shape_of, undraped
from ...scene.read.uv_layout import Corners, distinct_corners, frames_of
from .surfaces import SurfaceSamples, bind


class Baker:
    def __init__(self, rest: Corners, other: tuple[Object, Object, Object] | None, size: int) -> None:
        """`other` is the dense mesh, the low-poly one and the rig, or None if the base is the cloth's own mesh."""
        self._size, self._covered = size, rasterise(rest.places[rest.triangles], size)
        self._samples = distinct_corners(rest)
        if other is None:
            self._at_pixels = SurfaceSamples(
                rest.vertices[rest.triangles][self._covered.triangles], self._covered.shares
            )
            self._at_samples = SurfaceSamples(rest.vertices[self._samples, None], np.ones((len(self._samples), 1)))
        else:
            dense, low, rig = other
            with undraped(dense), rest_pose(rig, [dense, low]) as depsgraph:
                shape = shape_of(dense, low, depsgraph)
            self._at_pixels = bind(self._covered.of(rest.positions[rest.triangles]), shape)
            self._at_samples = bind(rest.positions[self._samples], shape)

    def maps(self, base: Corners, positions: Floats, normals: Floats) -> tuple[Floats, Floats, Floats]:
        """(size², 3) displacement and normal maps of (vertices, 3) positions and normals, and the largest error."""
        covered, rows = self._covered, self._samples
        blended = covered.of(base.frames[base.triangles])
        frames = frames_of(blended[..., 0], blended[..., 1], -np.linalg.det(blended)[:, None])
        offsets = _in_frames(self._at_pixels.of(positions) - covered.of(base.positions[base.triangles]), frames)
        facing = unit(_in_frames(self._at_pixels.of(normals), frames)[:, [0, 2, 1]])  # a normal map has the normal in Z
        wanted = _in_frames(self._at_samples.of(positions) - base.positions[rows], base.frames[rows])
        displacement = padded(covered.pixels, offsets, self._size)
        fit_to_points(displacement, base.places[rows], wanted)
        missed = np.linalg.norm(sample(displacement, base.places[rows]) - wanted, axis=1).max()
        return displacement, padded(covered.pixels, facing - (0, 0, 1), self._size) / 2 + (0.5, 0.5, 1), missed


def _in_frames(vectors: Floats, frames: Floats) -> Floats:
    """(points, 3) vectors in their (points, 3, 3) tangent frames."""
    return np.einsum("pi,pik->pk", vectors, frames)
