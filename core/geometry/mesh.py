"""Small queries on triangle meshes: (vertices, 3) positions in metres and (triangles, 3) indices."""

from dataclasses import dataclass

import igl
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import SuperLU, splu

from ..data.arrays import Floats, Ints
from ..data.triangles import (  # noqa: F401
    adjacent_triangles,
    area_vectors,
    boundary_edges,
    compacted,
    edge_ids,
    edges,
    half_edges,
    joined_meshes,
    triangle_areas,
    unit,
    vertex_areas,
    vertex_normals,
)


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
