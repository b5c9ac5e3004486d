"""Shapes as signed distance fields, m, and meshes of them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ....data.arrays import Floats, Ints
from ....data.triangles import boundary_edges, compacted, edges
from ....geometry.mesh import shells_of
from ....geometry.patches import PointGraph, smoother
from ....geometry.remeshing import Field, isosurface


@dataclass
class Cone:
    """With round ends, and flattened from front to back."""

    start: Floats  # (3,), m
    end: Floats
    radii: tuple[float, float]  # m, from side to side
    depth: float = 1.0  # over the width

    def __call__(self, points: Floats) -> Floats:
        squash = np.array([[1], [1 / self.depth], [1]], np.float32)
        start, end = (np.asarray(point, np.float32)[:, None] for point in (self.start, self.end))
        spans, axis = (np.ascontiguousarray(points.T, np.float32) - start) * squash, (end - start) * squash
        along = np.clip((spans * axis).sum(0) / np.float32(np.square(axis).sum() + 1e-12), 0, 1)
        radii = self.radii[0] + along * (self.radii[1] - self.radii[0])
        return (np.sqrt(np.square(spans - along * axis).sum(0)) - radii) * ((1 + self.depth) / 2)


def smooth_union(fields: Iterable[Field], width: float) -> Field:
    """Creases are filled over about a width, m."""
    first, *others = fields

    def union(points: Floats) -> Floats:
        points = np.asfortranarray(points, np.float32)  # as the cones want them
        result = first(points)
        for field in others:
            values = field(points)
            result = np.minimum(result, values) - np.maximum(width - np.abs(result - values), 0) ** 2 / (4 * width)
        return result

    return union


def surface_of(
    field: Field, cones: list[Cone], margin: float, cell: float, kept: Field | None = None
) -> tuple[Floats, Ints]:
    """The largest piece of the zero set, within a margin, m, of the cones and where `kept` is positive."""
    ends = np.array([point for cone in cones for point in (cone.start, cone.end)])
    reach = np.array([radius for cone in cones for radius in cone.radii])[:, None] + margin

    def off_zero(grid: Floats) -> Floats:
        values = field(grid).astype(np.float64)
        return values + np.copysign(0.15 * cell, values)  # values near zero would give slivers

    positions, triangles = isosurface(off_zero, (ends - reach).min(0), (ends + reach).max(0), cell, np.float32)
    if kept is not None:
        triangles = triangles[kept(positions[triangles].mean(1)) > 0]
    shell = shells_of(triangles, len(positions))[triangles[:, 0]]
    used, triangles = compacted(triangles[shell == np.bincount(shell).argmax()])
    positions, rims, pairs = positions[used], boundary_edges(triangles), edges(triangles)
    on_rim = np.isin(np.arange(len(used)), rims)[:, None]
    inner, along_rim = smoother(PointGraph(positions, pairs)), smoother(PointGraph(positions, rims))
    for _ in range(3):
        positions = _onto(field, np.where(on_rim, along_rim @ positions, inner @ positions), cell)
    return positions.astype(np.float32), triangles


def _onto(field: Field, points: Floats, cell: float) -> Floats:
    """One Newton step of (points, 3), m, toward the zero set."""
    values = field((points + np.eye(4, 3, -1)[:, None] * cell / 10).reshape(-1, 3)).reshape(4, -1)
    slopes = (values[1:] - values[0]).T * 10 / cell
    steps = values[0] / np.maximum(np.square(slopes).sum(1), 0.5)
    return points - np.clip(steps, -cell / 2, cell / 2)[:, None] * slopes
