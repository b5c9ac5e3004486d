"""Graphs, Laplacians and spatial queries on meshes of (vertices, 3) positions, m, and (triangles, 3) indices."""

from dataclasses import dataclass
from functools import cached_property

import igl
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.sparse.linalg import SuperLU, splu
from scipy.spatial import cKDTree

from ..data.arrays import Bools, Floats, Ints
from ..data.triangles import (
    area_vectors,
    barycentric,
    boundary_edges,
    edge_lengths,
    edges,
    half_edges,
    triangle_areas,
    unit,
    vertex_normals,
)


def graph(pairs: Ints, count: int, values: Floats | None = None) -> sparse.csr_matrix:
    """The symmetric (count, count) matrix of (pairs, 2) links. Repeated links add up."""
    one_way = sparse.csr_matrix((np.ones(len(pairs)) if values is None else values, tuple(pairs.T)), (count, count))
    return (one_way + one_way.T).tocsr()


def selection(chosen: Ints, count: int) -> sparse.csr_matrix:
    """The (chosen, count) matrix that picks rows."""
    return sparse.identity(count, format="csr")[chosen]


def components(pairs: Ints, count: int) -> Ints:
    """(count,) labels from 0, equal where a chain of (pairs, 2) links joins two items."""
    return connected_components(graph(pairs, count), directed=False)[1]


def shells_of(triangles: Ints, count: int) -> Ints:
    """(count,) labels from 0: the connected piece that each vertex is in."""
    return components(half_edges(triangles), count)


def graph_laplacian(links: sparse.csr_matrix) -> sparse.csr_matrix:
    """Of a symmetric matrix of link weights."""
    return (sparse.diags(np.asarray(links.sum(1)).ravel()) - links).tocsr()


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
    return graph_laplacian(links)


def factorised(matrix: sparse.spmatrix) -> SuperLU:
    """The factors of a symmetric, positive definite matrix."""
    return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})


@dataclass
class SurfacePoints:
    """The closest points of a mesh to some query points."""

    distances: Floats  # (points,), m
    positions: Floats  # (points, 3), m
    interpolation: sparse.csr_matrix  # (points, the mesh's vertices), barycentric
    faces: Ints  # (points,)
    mesh: "MeshQuery"

    @cached_property
    def normals(self) -> Floats:
        """(points, 3): the mesh's smooth unit normal at each."""
        return unit(self.interpolation @ self.mesh.normals)


class MeshQuery:
    """Exact closest points and ray casts on a mesh. Each search tree is built when it is first needed."""

    def __init__(self, positions: Floats, triangles: Ints, signs: Floats | None = None) -> None:
        """Signs are (vertices,): -1 where the vertex normal is to be reversed, else 1."""
        self.positions, self.triangles, self._signs = positions, triangles, signs
        self._arrays = np.ascontiguousarray(positions, np.float64), np.ascontiguousarray(triangles, np.int64)

    @cached_property
    def normals(self) -> Floats:
        """(vertices, 3), unit."""
        normals = vertex_normals(self.positions, self.triangles)
        return normals if self._signs is None else normals * self._signs[:, None]

    @cached_property
    def face_normals(self) -> Floats:
        """(triangles, 3), unit."""
        return unit(area_vectors(*self._arrays))

    @cached_property
    def rim_points(self) -> Floats:
        """(points, 3), m: the vertices on open edges."""
        return self.positions[np.unique(boundary_edges(self.triangles))]

    def nearest(self, points: Floats) -> SurfacePoints:
        """For (points, 3), m."""
        positions, triangles = self._arrays
        squared, faces, closest = self._tree.squared_distance(*self._arrays, np.ascontiguousarray(points, np.float64))
        corners, rows = triangles[faces], np.repeat(np.arange(len(points)), 3)
        shares = barycentric(positions[corners], closest)
        interpolation = sparse.csr_matrix((shares.ravel(), (rows, corners.ravel())), (len(points), len(positions)))
        return SurfacePoints(np.sqrt(squared), closest, interpolation, faces, self)

    def is_near(self, points: Floats, reach: float) -> Bools:
        """(points,): whether each of (points, 3), m, is within reach, m."""
        near = ((points > self.positions.min(0) - reach) & (points < self.positions.max(0) + reach)).all(1)
        if near.any():
            near[near] = self.nearest(points[near]).distances < reach
        return near

    def cast(self, origins: Floats, directions: Floats, reach: float) -> tuple[Ints, Floats]:
        """For (rays, 3) origins, m, and unit directions: the first triangle hit or -1, and how far it is or inf."""
        if len(origins) == 0:
            return np.zeros(0, int), np.zeros(0)
        zoom, enlarged = self._enlarged
        starts, ways = (np.ascontiguousarray(array, np.float64) for array in (origins, directions))
        faces, zoomed, _ = enlarged._tree.intersect_ray_first(*enlarged._arrays, starts * zoom, ways, reach * zoom)
        distances = zoomed / zoom
        hit = (faces >= 0) & (distances <= reach)
        return np.where(hit, faces, -1), np.where(hit, distances, np.inf)

    @cached_property
    def _tree(self) -> igl.AABB:
        tree = igl.AABB()
        tree.init(*self._arrays)
        return tree

    @cached_property
    def _enlarged(self) -> tuple[float, "MeshQuery"]:
        """A factor and the mesh scaled by it: libigl's rays miss triangles under a millionth of a square unit."""
        zoom = 1000 / (float(np.ptp(self.positions, axis=0).max()) or 1)
        return zoom, MeshQuery(self._arrays[0] * zoom, self.triangles)


def closest_points(points: Floats, positions: Floats, triangles: Ints) -> SurfacePoints:
    """Project (points, 3), m, onto a mesh."""
    return MeshQuery(positions, triangles).nearest(points)


def within(points: Floats, others: Floats, reach: float) -> Bools:
    """(points,): whether each of (points, 3) is within reach of any of (others, 3). All are m."""
    return cKDTree(others).query(points, distance_upper_bound=reach)[0] < reach


def distances_along(positions: Floats, triangles: Ints, sources: Ints) -> Floats:
    """(vertices,), m: the shortest way along edges to any source vertex; infinite where there is none."""
    if len(sources) == 0:
        return np.full(len(positions), np.inf)
    pairs = edges(triangles)
    lengths = edge_lengths(positions, pairs) + 1e-12
    return dijkstra(graph(pairs, len(positions), lengths), indices=sources, min_only=True)


def distances_to_rim(positions: Floats, triangles: Ints) -> Floats:
    """(vertices,), m, along edges to an open edge; infinite on a closed shell."""
    return distances_along(positions, triangles, np.unique(boundary_edges(triangles)))


def smoothstep(start: float, end: float, values: Floats) -> Floats:
    """0 at start, 1 at end, level beyond both. The end may be below the start."""
    share = np.clip((values - start) / (end - start), 0, 1)
    return share * share * (3 - 2 * share)
