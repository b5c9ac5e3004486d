"""Carry vertices that are not simulated along with those that are."""

import numpy as np
from scipy import sparse

from ..data.arrays import Bools, Floats, Ints
from .mesh import area_vectors, closest_points, compacted, edges, graph, triangle_areas, unit
from .patches import Network, smoother
from .remeshing import Cells


def selection(chosen: Ints, count: int) -> sparse.csr_matrix:
    """The (chosen, count) matrix that picks rows."""
    return sparse.identity(count, format="csr")[chosen]


def ride_on_sheet(positions: Floats, sheet: Ints, shell: Ints, hosts: Ints, rigid: Bools) -> sparse.csr_matrix:
    """(vertices, vertices): each vertex outside the sheet's triangles follows the closest point of its host.

    Shell is (vertices,); hosts and rigid are (shells,). All of a rigid rider follows one point, so it keeps its shape.
    """
    count = len(positions)
    rides = np.ones(count, bool)
    rides[sheet] = False
    middles = np.stack([np.bincount(shell, axis) for axis in positions.T], axis=1) / np.bincount(shell)[:, None]
    points = np.where((rigid & (hosts != np.arange(len(hosts))))[shell, None], middles[shell], positions)
    follows = sparse.diags((~rides).astype(float)).tocsr()
    for host in np.unique(hosts[shell[rides]]):
        riders = np.flatnonzero(rides & (hosts[shell] == host))
        used, triangles = compacted(sheet[shell[sheet[:, 0]] == host])
        nearest = closest_points(points[riders], positions[used], triangles)
        follows += selection(riders, count).T @ nearest.interpolation @ selection(used, count)
    return follows


def ride_on_cells(positions: Floats, triangles: Ints, cells: Cells) -> sparse.csr_matrix:
    """(vertices, cells): a fine mesh as a smooth blend of its coarse copy."""
    count = len(cells.centres)
    nearest = closest_points(positions, positions[cells.centres], cells.triangles)
    # Where two folds nearly touch, the closest point may be on the wrong one.
    around = graph(edges(cells.triangles), count) + sparse.identity(count)
    own = selection(cells.labels, count)
    astray = np.asarray((own @ around).multiply(nearest.interpolation).sum(1)).ravel() < 1e-6
    follows = sparse.diags(1.0 - astray) @ nearest.interpolation + sparse.diags(1.0 * astray) @ own
    step = smoother(Network(positions, edges(triangles)))
    for _ in range(min(len(positions) // count // 6, 3)):  # or the coarse triangles would show as facets
        follows = step @ follows
    return follows.tocsr()


def turning(positions: Floats, triangles: Ints) -> sparse.csr_matrix:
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
