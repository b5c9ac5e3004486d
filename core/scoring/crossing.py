"""Which triangles of one posed mesh cut through another."""

from itertools import permutations

import numpy as np

from ..data.arrays import Bools, Floats, Ints
from ..geometry.mesh import RayTarget, area_vectors, edge_ids, edges, half_edges, unit


class Crossing:
    """Meshes that are tested in pose after pose. Two triangles cut where an edge of either passes through the other."""

    def __init__(self, triangles: list[Ints]) -> None:
        """For each mesh's (triangles, 3)."""
        self._triangles = triangles
        self._edges = [edges(own) for own in triangles]
        self._sides = [edge_ids(half_edges(own)).reshape(-1, 3) for own in triangles]  # rows of the edges

    def __call__(self, positions: list[Floats]) -> list[Bools]:
        """Each mesh's (triangles,) that cut any other mesh, for each one's (vertices, 3) positions, m."""
        cut = [np.zeros(len(own), bool) for own in self._triangles]
        for one, other in permutations(range(len(positions)), 2):
            cast = touches_box(positions[one], self._edges[one], positions[other])
            targets = np.flatnonzero(touches_box(positions[other], self._triangles[other], positions[one]))
            if cast.any() and len(targets):
                hits = _hits(positions[one], self._edges[one][cast], positions[other], self._triangles[other][targets])
                cut[other][targets[hits[hits >= 0]]] = True
                cast[cast] = hits >= 0
                cut[one] |= cast[self._sides[one]].any(1)
        return cut


def self_crossing(positions: Floats, triangles: Ints, pairs: Ints, sides: Ints) -> Bools:
    """(triangles,) that cut their own welded mesh, given its (edges, 2) and each triangle's three rows of those."""
    starts, ends = positions[pairs.T]
    spans, faces = ends - starts, unit(area_vectors(positions, triangles))
    normals = np.stack([np.bincount(sides.ravel(), np.repeat(axis, 3), len(pairs)) for axis in faces.T], axis=1)
    # Shortened and lifted, an edge misses the triangles that it belongs to.
    lifts = 0.01 * np.linalg.norm(spans, axis=1, keepdims=True) * unit(normals)
    points = np.vstack([starts + 0.1 * spans + lifts, ends - 0.1 * spans + lifts])
    hits = _hits(points, np.arange(len(points)).reshape(2, -1).T, positions, triangles)
    hits[(triangles[hits][:, :, None] == pairs[:, None]).any((1, 2))] = -1
    cut = (hits >= 0)[sides].any(1)
    cut[hits[hits >= 0]] = True
    return cut


def touches_box(positions: Floats, elements: Ints, points: Floats, margin: float = 0.0) -> Bools:
    """False for the (elements, corners) that lie beyond a side of the box around (points, 3). Lengths are m."""
    sides = np.zeros(len(positions), np.uint8)  # a bit for each
    for own, theirs in zip(positions.T, points.T, strict=True):
        sides = sides << 2 | (own < theirs.min() - margin).view(np.uint8) << 1 | (own > theirs.max() + margin)
    return np.bitwise_and.reduce(sides[np.ascontiguousarray(elements.T)]) == 0


def _hits(positions: Floats, segments: Ints, target: Floats, triangles: Ints) -> Ints:
    """(segments,): the target's triangle that each passes through first, or -1."""
    centre = target[0].astype(np.float64)  # libigl's rays have single precision
    starts, ends = (positions.take(end, axis=0) - centre for end in segments.T)
    spans = ends - starts
    lengths = np.sqrt(np.einsum("ei,ei->e", spans, spans)) + 1e-30
    faces, distances = RayTarget(target - centre, triangles).cast(starts, spans / lengths[:, None], lengths.max())
    return np.where(distances <= lengths, faces, -1)
