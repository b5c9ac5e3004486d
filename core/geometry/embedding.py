"""Embed the vertices that are not simulated in those that are."""

import numpy as np
from scipy import sparse

from ..data.arrays import Bools, Floats, Ints
from ..data.triangles import area_vectors, compacted, edges, sums_by, triangle_areas, unit
from .mesh import closest_points, graph, selection
from .patches import Partition, PointGraph, smoother


def embed_in_sheet(positions: Floats, sheet: Ints, shell: Ints, hosts: Ints, rigid: Bools) -> sparse.csr_matrix:
    """(vertices, vertices): each vertex outside the sheet's triangles follows the closest point of its host.

    Shell is (vertices,); hosts and rigid are (shells,). A rigid shell follows one point, so it keeps its shape.
    """
    count = len(positions)
    outside = np.ones(count, bool)
    outside[sheet] = False
    middles = sums_by(shell, positions) / np.bincount(shell)[:, None]
    points = np.where((rigid & (hosts != np.arange(len(hosts))))[shell, None], middles[shell], positions)
    follows = sparse.diags((~outside).astype(float)).tocsr()
    for host in np.unique(hosts[shell[outside]]):
        carried = np.flatnonzero(outside & (hosts[shell] == host))
        used, triangles = compacted(sheet[shell[sheet[:, 0]] == host])
        nearest = closest_points(points[carried], positions[used], triangles)
        follows += selection(carried, count).T @ nearest.interpolation @ selection(used, count)
    return follows


def embed_in_proxy(positions: Floats, triangles: Ints, cells: Partition, coarse: Ints) -> sparse.csr_matrix:
    """(vertices, cells): a fine mesh as a smooth blend of the coarse copy that `coarsen` made."""
    count = len(cells.centres)
    nearest = closest_points(positions, positions[cells.centres], coarse)
    # Where two folds nearly touch, the closest point may be on the wrong one.
    around = graph(edges(coarse), count) + sparse.identity(count)
    own = selection(cells.labels, count)
    astray = np.asarray((own @ around).multiply(nearest.interpolation).sum(1)).ravel() < 1e-6
    follows = sparse.diags(1.0 - astray) @ nearest.interpolation + sparse.diags(1.0 * astray) @ own
    step = smoother(PointGraph(positions, edges(triangles)))
    for _ in range(min(len(positions) // count // 6, 3)):  # smooth, or the coarse triangles show as facets
        follows = step @ follows
    return follows.tocsr()


def surface_rotations(positions: Floats, triangles: Ints) -> sparse.csr_matrix:
    """(3 * vertices, 3 * vertices): from offsets, m, to the small rotation of the surface at each vertex, radians."""
    corners = positions[triangles].astype(np.float64)
    normals, areas = unit(area_vectors(positions, triangles))[:, None], triangle_areas(positions, triangles)
    # Each corner's barycentric gradient times the area, turned a quarter about the normal.
    across = (np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)) / 2
    blocks = across[..., :, None] * normals[..., None, :] - normals[..., :, None] * across[..., None, :] / 2
    count, faces = len(positions), len(triangles)
    per_face = sparse.bsr_matrix(
        (blocks.reshape(-1, 3, 3), triangles.ravel(), 3 * np.arange(faces + 1)), (3 * faces, 3 * count)
    )
    touches = sparse.csr_matrix((np.ones(3 * faces), (triangles.ravel(), np.arange(3 * faces) // 3)), (count, faces))
    average = sparse.diags(1 / np.maximum(touches @ areas, 1e-30)) @ touches
    return (sparse.kron(average, sparse.identity(3), format="csr") @ per_face.tocsr()).astype(np.float32)
