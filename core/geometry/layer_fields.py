"""A garment as two fields, and the operator that untangles field values, after ULNeF (Santesteban et al., 2022)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..data.arrays import Bools, Floats, Ints
from .mesh import Projector, boundary_edges, distances_along, unit, vertex_normals

IMMOVABLE = 1e6  # the body's weight, where a garment's is 1


@dataclass
class FieldValues:
    """Each array has a row for each point."""

    signed: Floats  # m, negative on the body's side of the cloth
    opening: Floats  # m, positive past a hem, a cuff or a neckline, where any layer is free to be
    normals: Floats  # (points, 3), the way that the signed field grows
    nearest: sparse.csr_matrix  # (points, vertices), barycentric


class LayerField:
    def __init__(self, positions: Floats, triangles: Ints, signs: Floats) -> None:
        """Signs are (vertices,), from `outward_signs`."""
        self._triangles, self._signs = triangles, signs[:, None]
        self._to_rim = np.minimum(distances_along(positions, triangles, np.unique(boundary_edges(triangles))), 1e3)
        self.move_to(positions)

    def move_to(self, positions: Floats) -> None:
        self.positions, self._nearest = positions, Projector(positions, self._triangles)
        self.normals = vertex_normals(positions, self._triangles) * self._signs

    def at(self, points: Floats) -> FieldValues:
        """For (points, 3), m."""
        nearest = self._nearest(points)
        normals, spans = unit(nearest.interpolation @ self.normals), points - nearest.positions
        signed = (spans * normals).sum(1)
        beside = np.linalg.norm(spans - signed[:, None] * normals, axis=1)
        return FieldValues(
            signed, beside - 0.5 * np.abs(signed) - nearest.interpolation @ self._to_rim, normals, nearest.interpolation
        )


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
