"""Finer and coarser copies of a surface."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..data.arrays import Floats, Ints
from .mesh import boundary_edges, edges, triangle_areas
from .patches import Network, partition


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


@dataclass
class Cells:
    """A coarse mesh whose vertices are some of the fine one's."""

    centres: Ints  # (cells,) fine vertices
    labels: Ints  # (fine vertices,) cells
    triangles: Ints  # (triangles, 3) cells


def coarsen(positions: Floats, triangles: Ints, count: int) -> Cells:
    """About this many evenly spread vertices. Unlike edge collapses, cells cope with meshes that are not manifold."""
    pairs, rims = edges(triangles), boundary_edges(triangles)
    # Rims get cells of their own, so that hems keep their place and narrow straps both their sides.
    network = Network(positions, np.vstack([pairs[~np.isin(pairs, rims).any(1)], rims]))
    spacing = float(np.sqrt(triangle_areas(positions, triangles).sum() / count))
    cells = partition(network, spacing)
    if abs(len(cells.centres) / count - 1) > 0.15:
        cells = partition(network, spacing * np.sqrt(len(cells.centres) / count))
    coarse = cells.labels[triangles]
    return Cells(cells.centres, cells.labels, coarse[(coarse != np.roll(coarse, 1, axis=1)).all(1)])


def _sides(positions: Floats, triangles: Ints) -> Floats:
    """(triangles, 3), m: the edge that leaves each corner."""
    corners = positions[triangles]
    return np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2)
