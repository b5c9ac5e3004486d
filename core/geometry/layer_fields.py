"""A garment as two fields, and the operator that untangles field values, after ULNeF (Santesteban et al., 2022)."""

import numpy as np

from ..data.arrays import Bools, Floats, Ints
from .mesh import MeshQuery, SurfacePoints, distances_to_rim

IMMOVABLE = 1e6  # the body's weight, where a garment's is 1


class LayerField:
    def __init__(self, positions: Floats, triangles: Ints, signs: Floats) -> None:
        """Signs are (vertices,), from `outward_signs`."""
        self.mesh, self._signs = MeshQuery(positions, triangles, signs), signs
        self._to_rim = np.minimum(distances_to_rim(positions, triangles), 1e3)

    def move_to(self, positions: Floats) -> None:
        self.mesh = MeshQuery(positions, self.mesh.triangles, self._signs)

    def at(self, points: Floats) -> tuple[Floats, Floats, SurfacePoints]:
        """For (points, 3), m: the two (points,) fields, m, and the closest points of the cloth.

        The signed distance is negative on the body's side. The opening is positive past a hem, a cuff or a neckline,
        where any layer is free to be.
        """
        nearest = self.mesh.nearest(points)
        spans = points - nearest.positions
        signed = (spans * nearest.normals).sum(1)
        beside = np.linalg.norm(spans - signed[:, None] * nearest.normals, axis=1)
        return signed, beside - 0.5 * np.abs(signed) - nearest.interpolation @ self._to_rim, nearest


def untangled(signed: Floats, present: Bools, gap: float) -> Floats:
    """The nearest (points, layers) values, m, that fall by at least the gap from each present layer to the next.

    Layer 0 is the body, which does not yield. This is an isotonic regression, which has a closed form.
    """
    count = signed.shape[1]
    steps = gap * present.cumsum(1)
    weights = np.where(present, [IMMOVABLE] + [1.0] * (count - 1), 1e-6)
    sums, totals = (np.pad(part, ((0, 0), (1, 0))).cumsum(1) for part in (weights * (signed + steps), weights))
    result = np.full(signed.shape, np.inf)
    for first in range(count):
        means = (sums[:, first + 1 :] - sums[:, first, None]) / (totals[:, first + 1 :] - totals[:, first, None])
        highest = np.maximum.accumulate(means[:, ::-1], axis=1)[:, ::-1]
        np.minimum(result[:, first:], highest, out=result[:, first:])
    return np.where(present, result - steps, signed)
