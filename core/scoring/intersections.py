"""Which posed triangles cut through others. Two cut where an edge of either passes through the other."""

from collections.abc import Sequence

import numpy as np

from ..data.arrays import Bools, Floats, Ints
from ..data.triangles import joined_meshes
from ..physics.kernels.lanes import inlined, kernel

MOST_SLABS = 256


def crossing(meshes: Sequence[tuple[Floats, Ints]], first_with_itself: bool = False) -> list[Bools]:
    """For meshes as (vertices, 3) positions, m, and (triangles, 3): each one's (triangles,) that cut another mesh.

    Triangles that share a vertex never cut. A line segment is a triangle (a, b, b).
    """
    sizes, tested = [len(own) for _, own in meshes], ~np.eye(len(meshes), dtype=bool)
    tested[0, 0] = first_with_itself
    cut, groups = np.zeros(sum(sizes), bool), np.repeat(np.arange(len(meshes), dtype=np.int64), sizes)
    if not tested.any():
        return [cut]
    positions, triangles = joined_meshes(meshes)
    points = np.ascontiguousarray(positions, np.float64)
    first, second, third = (points.take(corner, axis=0) for corner in triangles.T)
    lows, highs = np.minimum(np.minimum(first, second), third), np.maximum(np.maximum(first, second), third)
    # Sweep and prune: along X, within each horizontal slab.
    start, size = points.min(0), np.ptp(points, axis=0) + 1e-20
    thickness = max(2 * np.mean(highs[:, 2] - lows[:, 2]), size[2] / MOST_SLABS)
    bottoms, tops = (((ends[:, 2] - start[2]) / thickness).astype(np.int64) for ends in (lows, highs))
    counts = tops - bottoms + 1
    rows = np.repeat(np.arange(len(triangles)), counts)
    slabs = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts - bottoms, counts)
    order = np.argsort(slabs + (lows[rows, 0] - start[0]) / (2 * size[0]))
    rows, corners = rows[order], np.ascontiguousarray(triangles, np.int64)
    _sweep(points, corners, rows, slabs[order], lows[rows], highs[rows], groups[rows], tested, cut)
    return np.split(cut, np.cumsum(sizes)[:-1])


@inlined
def _volume(x: Floats, a: int, b: int, c: int, d: int) -> float:
    """Six times that of a tetrahedron, signed."""
    ux, uy, uz = x[b, 0] - x[a, 0], x[b, 1] - x[a, 1], x[b, 2] - x[a, 2]
    vx, vy, vz = x[c, 0] - x[a, 0], x[c, 1] - x[a, 1], x[c, 2] - x[a, 2]
    wx, wy, wz = x[d, 0] - x[a, 0], x[d, 1] - x[a, 1], x[d, 2] - x[a, 2]
    return ux * (vy * wz - vz * wy) + uy * (vz * wx - vx * wz) + uz * (vx * wy - vy * wx)


@kernel
def _pierces(x: Floats, triangles: Ints, one: int, other: int) -> bool:
    a, b, c = triangles[other, 0], triangles[other, 1], triangles[other, 2]
    for corner in range(3):
        p, q = triangles[one, corner], triangles[one, (corner + 1) % 3]
        if _volume(x, a, b, c, p) * _volume(x, a, b, c, q) < 0:
            u, v, w = _volume(x, p, q, a, b), _volume(x, p, q, b, c), _volume(x, p, q, c, a)
            if min(u, v, w) >= 0 or max(u, v, w) <= 0:
                return True
    return False


@kernel
def _sweep(
    x: Floats,
    triangles: Ints,
    rows: Ints,
    slabs: Ints,
    lows: Floats,
    highs: Floats,
    groups: Ints,
    tested: Bools,
    cut: Bools,
) -> None:
    """Sets cut. The arrays from rows to groups have an entry for each slab of each triangle, by slab and least X."""
    for i in range(len(rows)):
        for j in range(i + 1, len(rows)):
            if slabs[j] != slabs[i] or lows[j, 0] > highs[i, 0]:
                break
            if lows[j, 1] > highs[i, 1] or lows[i, 1] > highs[j, 1] or not tested[groups[i], groups[j]]:
                continue
            one, other = rows[i], rows[j]
            if lows[j, 2] > highs[i, 2] or lows[i, 2] > highs[j, 2] or (cut[one] and cut[other]):
                continue
            are_joined = False
            for pair in range(9):
                are_joined |= triangles[one, pair // 3] == triangles[other, pair % 3]
            if not are_joined and (_pierces(x, triangles, one, other) or _pierces(x, triangles, other, one)):
                cut[one] = cut[other] = True
