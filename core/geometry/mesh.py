"""Small queries on triangle meshes: (vertices, 3) positions in metres and (triangles, 3) indices."""

from collections.abc import Sequence
from dataclasses import dataclass

import igl
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import SuperLU, splu

from ..data.arrays import Floats, Ints


def unit(vectors: Floats) -> Floats:
    """Scale the last axis to length 1; a zero vector stays zero."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)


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
    around = np.repeat(area_vectors(positions, triangles).T, 3, axis=1)
    return unit(np.stack([np.bincount(triangles.ravel(), axis, len(positions)) for axis in around], axis=1))


def half_edges(triangles: Ints) -> Ints:
    """(3 * triangles, 2) directed edges; row 3t + c leaves corner c of triangle t."""
    return triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def edge_ids(pairs: Ints) -> Ints:
    """(pairs,) numbers from 0, equal where two (pairs, 2) rows join the same vertices in either direction."""
    return np.unique(_edge_keys(pairs), return_inverse=True)[1]


def _edge_keys(pairs: Ints) -> Ints:
    return np.minimum(*pairs.T).astype(np.int64) << 32 | np.maximum(*pairs.T)


def edges(triangles: Ints) -> Ints:
    """(edges, 2), each once, the lower vertex first."""
    keys = np.sort(_edge_keys(half_edges(triangles)))
    keys = keys[np.diff(keys, prepend=-1) != 0]
    return np.stack([keys >> 32, keys & 0xFFFFFFFF], axis=1).astype(triangles.dtype)


def boundary_edges(triangles: Ints) -> Ints:
    """(edges, 2) directed edges that belong to one triangle only."""
    pairs = half_edges(triangles)
    ids = edge_ids(pairs)
    return pairs[np.bincount(ids)[ids] == 1]


def adjacent_triangles(triangles: Ints) -> Ints:
    """(pairs, 2) triangles that share an edge. Where more than two meet, each is paired with the next."""
    ids = edge_ids(half_edges(triangles))
    order = np.argsort(ids, kind="stable")
    return (np.stack([order[:-1], order[1:]], axis=1) // 3)[ids[order[:-1]] == ids[order[1:]]]


def compacted(triangles: Ints) -> tuple[Ints, Ints]:
    """The vertices in use, and the triangles numbered by them."""
    used, renumbered = np.unique(triangles, return_inverse=True)
    return used, renumbered.reshape(-1, 3)


def joined_meshes(meshes: Sequence[tuple[Floats, Ints]]) -> tuple[Floats, Ints]:
    """One pair of positions and triangles from several."""
    firsts = np.cumsum([0] + [len(positions) for positions, _ in meshes[:-1]])
    triangles = np.vstack([triangles + first for (_, triangles), first in zip(meshes, firsts, strict=True)])
    return np.vstack([positions for positions, _ in meshes]), triangles.astype(np.int32)


def graph(pairs: Ints, count: int, values: Floats | None = None) -> sparse.csr_matrix:
    """The symmetric (count, count) matrix of (pairs, 2) links. Repeated links add up."""
    one_way = sparse.csr_matrix((np.ones(len(pairs)) if values is None else values, tuple(pairs.T)), (count, count))
    return (one_way + one_way.T).tocsr()


def components(pairs: Ints, count: int) -> Ints:
    """(count,) labels from 0, equal where a chain of (pairs, 2) links joins two items."""
    return connected_components(graph(pairs, count), directed=False)[1]


def shells_of(triangles: Ints, count: int) -> Ints:
    """(count,) labels from 0: the connected piece that each vertex is in."""
    return components(half_edges(triangles), count)


def laplacian(positions: Floats, triangles: Ints) -> sparse.csr_matrix:
    """The positive semi-definite cotangent Laplacian.

    Edge weights are clamped positive and finite, so that diffusion never overshoots, even across slivers.
    """
    corners = positions[triangles].astype(np.float64)
    opposite = np.roll(corners, 1, axis=1)
    dots = ((corners - opposite) * (np.roll(corners, -1, axis=1) - opposite)).sum(-1)
    cotangents = dots / np.maximum(2 * triangle_areas(positions, triangles), 1e-20)[:, None]
    links = graph(half_edges(triangles), len(positions), cotangents.ravel() / 2 + 1e-9)
    links.data = np.clip(links.data, 0.01, 100)
    return (sparse.diags(np.asarray(links.sum(1)).ravel()) - links).tocsr()


def factorised(matrix: sparse.spmatrix) -> SuperLU:
    """Of a symmetric, positive definite matrix."""
    return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})


@dataclass
class SurfacePoints:
    """The closest points of a surface to some query points."""

    distances: Floats  # (points,), m
    positions: Floats  # (points, 3), m
    interpolation: sparse.csr_matrix  # (points, surface vertices), barycentric
    faces: Ints  # (points,)


class Projector:
    """A mesh that points are projected onto, time after time."""

    def __init__(self, positions: Floats, triangles: Ints) -> None:
        self._mesh = np.ascontiguousarray(positions, np.float64), np.ascontiguousarray(triangles, np.int64)
        self._tree = igl.AABB()
        self._tree.init(*self._mesh)

    def __call__(self, points: Floats) -> SurfacePoints:
        """For (points, 3), m."""
        positions, triangles = self._mesh
        squared, faces, closest = self._tree.squared_distance(*self._mesh, np.ascontiguousarray(points, np.float64))
        hit = triangles[faces]
        spokes = positions[hit] - closest[:, None]
        shares = np.linalg.norm(np.cross(np.roll(spokes, 1, axis=1), np.roll(spokes, -1, axis=1)), axis=2) + 1e-30
        shares /= shares.sum(1, keepdims=True)
        rows = np.repeat(np.arange(len(points)), 3)
        interpolation = sparse.csr_matrix((shares.ravel(), (rows, hit.ravel())), (len(points), len(positions)))
        return SurfacePoints(np.sqrt(squared), closest, interpolation, faces)


def closest_points(points: Floats, positions: Floats, triangles: Ints) -> SurfacePoints:
    """Project (points, 3), m, onto a mesh."""
    return Projector(positions, triangles)(points)


class RayTarget:
    """A mesh that rays are cast at."""

    def __init__(self, positions: Floats, triangles: Ints) -> None:
        # libigl's rays pass through triangles of less than about a millionth of a square unit.
        self._zoom = 1000 / (float(np.ptp(positions, axis=0).max()) or 1)
        self._mesh = np.ascontiguousarray(positions, np.float64) * self._zoom, np.ascontiguousarray(triangles, np.int64)
        self._tree = igl.AABB()
        self._tree.init(*self._mesh)
        self.normals = unit(area_vectors(*self._mesh))

    def cast(self, origins: Floats, directions: Floats, reach: float) -> tuple[Ints, Floats]:
        """For (rays, 3) origins, m, and unit directions: the first triangle hit or -1, and how far it is or inf."""
        if len(origins) == 0:
            return np.zeros(0, int), np.zeros(0)
        starts, ways = (np.ascontiguousarray(array, np.float64) for array in (origins, directions))
        faces, zoomed, _ = self._tree.intersect_ray_first(*self._mesh, starts * self._zoom, ways, reach * self._zoom)
        distances = zoomed / self._zoom
        hit = (faces >= 0) & (distances <= reach)
        return np.where(hit, faces, -1), np.where(hit, distances, np.inf)


def distances_along(positions: Floats, triangles: Ints, sources: Ints) -> Floats:
    """(vertices,), m: the shortest way along edges to any source vertex; infinite where there is none."""
    if len(sources) == 0:
        return np.full(len(positions), np.inf)
    pairs = edges(triangles)
    lengths = np.linalg.norm(positions[pairs[:, 0]] - positions[pairs[:, 1]], axis=1) + 1e-12
    return dijkstra(graph(pairs, len(positions), lengths), indices=sources, min_only=True)


def smoothstep(start: float, end: float, values: Floats) -> Floats:
    """0 at start, 1 at end, level beyond both. The end may be below the start."""
    share = np.clip((values - start) / (end - start), 0, 1)
    return share * share * (3 - 2 * share)
