"""Triangle meshes in numpy alone, for Blender's side and the engine alike.

Positions are (vertices, 3), m, and triangles are (triangles, 3) indices into them.
"""

from collections.abc import Sequence

import numpy as np

from .arrays import Floats, Ints


def unit(vectors: Floats) -> Floats:
    """Scale the last axis to length 1; a zero vector stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)


def perpendicular(vectors: Floats) -> Floats:
    """Some unit vector at right angles to each of (..., 3)."""
    return unit(np.cross(vectors, (0.48, 0.64, 0.6)))  # askew, since rigs and meshes favour the axes


def area_vectors(positions: Floats, triangles: Ints) -> Floats:
    """(triangles, 3) normals whose length is the area, m²."""
    first, second, third = (positions.take(corner, axis=0) for corner in triangles.T)
    return np.cross(second - first, third - first) / 2


def triangle_areas(positions: Floats, triangles: Ints) -> Floats:
    """(triangles,), m²."""
    return np.linalg.norm(area_vectors(positions, triangles), axis=1)


def vertex_areas(positions: Floats, triangles: Ints) -> Floats:
    """(vertices,), m²: a third of each triangle around."""
    return np.bincount(triangles.ravel(), np.repeat(triangle_areas(positions, triangles) / 3, 3), len(positions))


def vertex_normals(positions: Floats, triangles: Ints) -> Floats:
    """(vertices, 3) unit normals, weighted by area."""
    return unit(sums_by(triangles.ravel(), np.repeat(area_vectors(positions, triangles), 3, axis=0), len(positions)))


def sums_by(labels: Ints, rows: Floats, count: int = 0) -> Floats:
    """(labels, columns) sums of the (items, columns) rows that share a label, for at least this count of labels."""
    return np.stack([np.bincount(labels, column, count) for column in rows.T], axis=1)


def barycentric(corners: Floats, points: Floats) -> Floats:
    """(points, 3) coordinates of (points, 3) that each lie in their own (points, 3, 3) triangle."""
    spokes = corners - points[:, None]
    areas = np.linalg.norm(np.cross(np.roll(spokes, 1, axis=1), np.roll(spokes, -1, axis=1)), axis=2) + 1e-30
    return areas / areas.sum(1, keepdims=True)


def edge_lengths(positions: Floats, pairs: Ints) -> Floats:
    """(pairs,), m, for (pairs, 2) vertices."""
    x, y, z = np.square(positions.take(pairs[:, 1], axis=0) - positions.take(pairs[:, 0], axis=0)).T
    return np.sqrt(x + y + z)  # faster than np.linalg.norm


def half_edges(triangles: Ints) -> Ints:
    """(3 * triangles, 2) directed edges; row 3t + c leaves corner c of triangle t."""
    return triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def edge_ids(pairs: Ints) -> Ints:
    """(pairs,) numbers from 0, equal where two (pairs, 2) rows join the same vertices in either direction."""
    return np.unique(_edge_keys(pairs), return_inverse=True)[1]


def _edge_keys(pairs: Ints) -> Ints:
    return np.minimum(*pairs.T).astype(np.int64) << 32 | np.maximum(*pairs.T)


def edges(triangles: Ints) -> Ints:
    """(edges, 2), each once, the lower vertex first, in the order of `edge_ids`."""
    keys = np.sort(_edge_keys(half_edges(triangles)))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1).astype(triangles.dtype)


def boundary_edges(triangles: Ints) -> Ints:
    """(edges, 2) directed edges that belong to one triangle only. A loop of them is a rim: a hem, a cuff, a hole."""
    pairs = half_edges(triangles)
    ids = edge_ids(pairs)
    return pairs[np.bincount(ids)[ids] == 1]


def adjacent_half_edges(triangles: Ints) -> Ints:
    """(pairs, 2) rows of `half_edges` that are the same edge. Where more than two meet, each pairs with the next."""
    ids = edge_ids(half_edges(triangles))
    order = np.argsort(ids, kind="stable")
    return np.stack([order[:-1], order[1:]], axis=1)[ids[order[:-1]] == ids[order[1:]]]


def adjacent_triangles(triangles: Ints) -> Ints:
    """(pairs, 2) triangles that share an edge."""
    return adjacent_half_edges(triangles) // 3


def compacted(triangles: Ints) -> tuple[Ints, Ints]:
    """The vertices in use, and the triangles numbered by them."""
    used, renumbered = np.unique(triangles, return_inverse=True)
    return used, renumbered.reshape(-1, 3).astype(np.int32)


def joined_meshes(meshes: Sequence[tuple[Floats, Ints]]) -> tuple[Floats, Ints]:
    """One pair of positions and triangles from several."""
    firsts = np.cumsum([0] + [len(positions) for positions, _ in meshes[:-1]])
    triangles = np.vstack([triangles + first for (_, triangles), first in zip(meshes, firsts, strict=True)])
    return np.vstack([positions for positions, _ in meshes]), triangles.astype(np.int32)


def stratified_sample(areas: Floats, count: int) -> Ints:
    """(count,) indices into (items,) areas, spread evenly over their sum. A large item may repeat."""
    running = np.cumsum(areas, dtype=float)
    return np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1])


def from_segments(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """(..., 3) vectors to points from the closest points of segments. The (..., 3) arguments broadcast."""
    offsets, spans = points - starts, ends - starts
    along = np.clip((offsets * spans).sum(-1) / (np.square(spans).sum(-1) + 1e-30), 0, 1)
    return offsets - along[..., None] * spans


def segment_distances(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """The lengths of `from_segments`."""
    return np.linalg.norm(from_segments(points, starts, ends), axis=-1)


def members_of(labels: Ints) -> list[Ints]:
    """For each label from 0, the items that have it."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
