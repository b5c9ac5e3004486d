"""Shapes as signed distances, m, and meshes of them. A field takes (points, 3), m, to (points,)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import igl
import numpy as np

from ....data.arrays import Floats, Ints
from ....geometry.mesh import boundary_edges, compacted, edges, shells_of
from ....geometry.patches import Network, smoother

Field = Callable[[Floats], Floats]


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


def blended(fields: Iterable[Field], width: float) -> Field:
    """The union, with its creases filled over about a width, m."""
    first, *others = fields

    def union(points: Floats) -> Floats:
        points = np.asfortranarray(points, np.float32)  # as the cones want them
        result = first(points)
        for field in others:
            values = field(points)
            result = np.minimum(result, values) - np.maximum(width - np.abs(result - values), 0) ** 2 / (4 * width)
        return result

    return union


def surface_of(field: Field, low: Floats, high: Floats, cell: float, kept: Field | None = None) -> tuple[Floats, Ints]:
    """Positions and outward triangles of the largest piece, within a box and where `kept` is positive."""
    x, y, z = (np.arange(start, end + cell, cell, dtype=np.float32) for start, end in zip(low, high, strict=True))
    grid = np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], axis=-1).reshape(-1, 3)
    values = field(grid).astype(np.float64)
    values += np.copysign(0.15 * cell, values)  # values near zero would give slivers
    positions, triangles, _ = igl.marching_cubes(values, grid.astype(np.float64), len(x), len(y), len(z))
    if kept is not None:
        triangles = triangles[kept(positions[triangles].mean(1)) > 0]
    shell = shells_of(triangles, len(positions))[triangles[:, 0]]
    used, triangles = compacted(triangles[shell == np.bincount(shell).argmax()])
    positions, rims, pairs = positions[used], boundary_edges(triangles), edges(triangles)
    on_rim = np.isin(np.arange(len(used)), rims)[:, None]
    inner, along_rim = smoother(Network(positions, pairs)), smoother(Network(positions, rims))
    for _ in range(3):
        positions = _onto(field, np.where(on_rim, along_rim @ positions, inner @ positions), cell)
    return positions.astype(np.float32), triangles.astype(np.int32)


def _onto(field: Field, points: Floats, cell: float) -> Floats:
    values = field((points + np.eye(4, 3, -1)[:, None] * cell / 10).reshape(-1, 3)).reshape(4, -1)
    slopes = (values[1:] - values[0]).T * 10 / cell
    steps = values[0] / np.maximum(np.square(slopes).sum(1), 0.5)
    return points - np.clip(steps, -cell / 2, cell / 2)[:, None] * slopes
