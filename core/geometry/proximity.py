"""Where a sheet of cloth comes close to itself."""

from itertools import chain

import numpy as np
from scipy.spatial import cKDTree

from ..data.arrays import Floats, Ints
from ..data.triangles import area_vectors, from_segments, unit
from .mesh import components

ALIKE = 0.5  # least cosine between the normals of two plies
PAIRS_AT_ONCE = 500_000  # of a point and a triangle; bounds the memory


def across_gaps(
    positions: Floats, triangles: Ints, points: Floats, vertices: Ints, reach: float, facing: Floats | None = None
) -> Ints:
    """(points,): the closest triangle within reach, m, that is not a point's own side of a gap; -1 for none.

    The (points, 3) lie on the cloth, each beside one of (points,) vertices. Given the (points, 3) normals as facing,
    only triangles that face the same way count.
    """
    corners = positions[triangles].astype(np.float64)
    centres = corners.mean(1)
    radii = np.linalg.norm(corners - centres[:, None], axis=2).max(1)
    across, normals = np.full(len(points), -1), unit(area_vectors(positions, triangles))
    size = max(int(PAIRS_AT_ONCE / (4 * (1 + reach / np.median(radii)) ** 2)), 1)
    for first in range(0, len(points), size):
        rows = slice(first, first + size)
        asking, faces = _in_reach(points[rows], corners, centres, radii, reach)
        # Each point has its own copy of the triangles in reach. Those that hang together with it are its own side.
        keys = asking[:, None].astype(np.int64) * len(positions) + np.c_[vertices[rows][asking], triangles[faces]]
        nodes = np.unique(keys, return_inverse=True)[1].reshape(-1, 4)
        sides = components(np.vstack([nodes[:, 1:3], nodes[:, 2:]]), nodes.max(initial=0) + 1)
        is_other = sides[nodes[:, 0]] != sides[nodes[:, 1]]
        if facing is not None:
            is_other &= (normals[faces] * facing[rows][asking]).sum(1) > ALIKE
        answered, closest = np.unique(asking[is_other], return_index=True)
        across[first + answered] = faces[is_other][closest]
    return across


def _in_reach(points: Floats, corners: Floats, centres: Floats, radii: Floats, reach: float) -> tuple[Ints, Ints]:
    """(pairs,) of points and triangles, the closest first. The triangles lie in balls of (triangles,) radii, m."""
    tree = cKDTree(points)
    close = np.flatnonzero(tree.query(centres, distance_upper_bound=radii.max() + reach)[0] < radii + reach)
    found = tree.query_ball_point(centres[close], radii[close] + reach)
    faces, asking = np.repeat(close, list(map(len, found))), np.fromiter(chain.from_iterable(found), int)
    gaps = np.linalg.norm(to_triangles(points[asking], corners[faces]), axis=1)
    order = np.argsort(gaps, kind="stable")[: (gaps < reach).sum()]
    return asking[order], faces[order]


def to_triangles(points: Floats, corners: Floats) -> Floats:
    """(points, 3) vectors from (points, 3) to the closest points of their own (points, 3, 3) triangles."""
    ends = np.roll(corners, -1, axis=1)
    to_sides = -from_segments(points[:, None], corners, ends)
    to_side = to_sides[np.arange(len(points)), np.square(to_sides).sum(2).argmin(1)]
    normals = unit(area_vectors(corners.reshape(-1, 3), np.arange(3 * len(points)).reshape(-1, 3)))
    is_over = (np.einsum("pci,pi->pc", np.cross(ends - corners, points[:, None] - corners), normals) > 0).all(1)
    return np.where(is_over[:, None], normals * (normals * to_side).sum(1, keepdims=True), to_side)
