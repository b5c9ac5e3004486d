"""New meshes: a finer or coarser copy of a surface, and the isosurface of a field."""

from collections.abc import Callable

import igl
import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse

from ..data.arrays import Floats, Ints
from ..data.triangles import boundary_edges, edge_lengths, edges, half_edges, triangle_areas
from .patches import Partition, PointGraph, partition

Field = Callable[[Floats], Floats]  # from (points, 3), m, to (points,)


def longest_edges(positions: Floats, triangles: Ints) -> Floats:
    """(triangles,), m."""
    return _sides(positions, triangles).max(1)


def refine(positions: Floats, triangles: Ints, limit: float) -> tuple[sparse.csr_matrix, Ints]:
    """Halve edges until none is longer than the limit, m. The shape stays, and no crack opens.

    Returns the (new vertices, old vertices) interpolation and the new triangles.
    """
    blend = sparse.identity(len(positions), format="csr")
    middles: dict[tuple[int, int], int] = {}  # a neighbour may come to the same edge in a later round
    first_middle = len(positions)
    while True:
        sides = _sides(blend @ positions, triangles)
        long = sides.max(1) > limit
        if not long.any():
            return blend, triangles.astype(np.int32)
        turned = (sides[long].argmax(1)[:, None] + np.arange(3)) % 3
        start, end, tip = np.take_along_axis(triangles[long], turned, axis=1).T
        known = len(middles)
        pairs = zip(np.minimum(start, end).tolist(), np.maximum(start, end).tolist(), strict=True)
        middle = np.array([middles.setdefault(pair, first_middle + len(middles)) for pair in pairs])
        added = np.array(list(middles)[known:], int).reshape(-1, 2)
        blend = sparse.vstack([blend, (blend[added[:, 0]] + blend[added[:, 1]]) / 2], format="csr")
        triangles = np.vstack([triangles[~long], np.c_[start, middle, tip], np.c_[middle, end, tip]])


def coarsen(positions: Floats, triangles: Ints, count: int) -> tuple[Partition, Ints]:
    """About this many even cells, and the triangles between their centres.

    Vertex clustering, unlike edge collapse, copes with meshes that are not manifold.
    """
    pairs, rims = edges(triangles), boundary_edges(triangles)
    # Rims get cells of their own, so that hems keep their place and narrow straps both their sides.
    nodes = PointGraph(positions, np.vstack([pairs[~np.isin(pairs, rims).any(1)], rims]))
    spacing = float(np.sqrt(triangle_areas(positions, triangles).sum() / count))
    cells = partition(nodes, spacing)
    if abs(len(cells.centres) / count - 1) > 0.15:
        cells = partition(nodes, spacing * np.sqrt(len(cells.centres) / count))
    return cells, without_collapsed(cells.labels[triangles])


def without_collapsed(triangles: Ints) -> Ints:
    """Those of the (triangles, 3) that have three different vertices."""
    return triangles[(triangles != np.roll(triangles, 1, axis=1)).all(1)]


def isosurface(field: Field, low: Floats, high: Floats, cell: float, dtype: DTypeLike = float) -> tuple[Floats, Ints]:
    """Marching cubes of a size, m, between the (3,) corners of a box. The field is negative inside."""
    x, y, z = (np.arange(start, end + cell, cell, dtype=dtype) for start, end in zip(low, high, strict=True))
    grid = np.stack(np.meshgrid(z, y, x, indexing="ij")[::-1], axis=-1).reshape(-1, 3)
    return igl.marching_cubes(field(grid), grid.astype(np.float64), len(x), len(y), len(z))[:2]


def _sides(positions: Floats, triangles: Ints) -> Floats:
    """(triangles, 3), m: the edge that leaves each corner."""
    return edge_lengths(positions, half_edges(triangles)).reshape(-1, 3)
