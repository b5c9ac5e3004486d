"""Connectivity of triangle meshes. Blender's Python has no scipy."""

import numpy as np
from bpy.types import Mesh

from ...core.data.arrays import Bools, Floats, Ints
from ...core.data.triangles import adjacent_half_edges, boundary_edges, edge_ids, half_edges
from .mesh_arrays import basis_of, triangles_of
from .spatial import kd_tree

SEAM_WIDTH = 1e-5  # share of the mesh's size within which split vertices are one
CRACK_WIDTH = 1.5e-4  # the same for open edges, which a compressed glTF file rounds apart for each material


def components(links: Ints, count: int) -> Ints:
    """(count,) labels from 0 of the connected components of a graph with (links, 2) edges."""
    labels = np.arange(count)
    while len(links := links[labels[links[:, 0]] != labels[links[:, 1]]]):
        ends = labels[links]
        np.minimum.at(labels, ends.max(1), ends.min(1))
        while (labels != (roots := labels[labels])).any():
            labels = roots
    return np.unique(labels, return_inverse=True)[1]


def neighbours(triangles: Ints) -> tuple[Ints, Bools]:
    """The (links, 2) pairs of welded (triangles, 3) that share an edge, and (links,) whether a third forks off."""
    sides, ids = adjacent_half_edges(triangles), edge_ids(half_edges(triangles))
    return sides // 3, np.bincount(ids)[ids[sides[:, 0]]] == 3  # four meet where every face is repeated for its back


def flooded(sources: Ints, links: Ints, count: int) -> Ints:
    """Breadth-first search. (count,): for each item, the source that is fewest (links, 2) away, or -1."""
    nearest = np.full(count, -1)
    nearest[sources] = sources
    links = np.vstack([links, links[:, ::-1]])
    while (front := nearest[(links := links[nearest[links[:, 1]] < 0])[:, 0]] >= 0).any():
        nearest[links[front, 1]] = nearest[links[front, 0]]
    return nearest


def weld(positions: Floats, triangles: Ints) -> Ints:
    """(vertices,) numbers from 0, the same for (vertices, 3) positions that coincide or face each other at a crack."""
    positions = np.nan_to_num(positions, posinf=0, neginf=0)
    size = np.ptp(positions, axis=0).max() + 1e-30
    cells = np.round(positions / (SEAM_WIDTH * size)).astype(np.int64)
    _, firsts, numbers = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    boundary = np.unique(boundary_edges(numbers.ravel()[triangles]))
    points, merged = positions[firsts[boundary]] / size, np.arange(len(firsts))
    tree = kd_tree(points)
    merged[boundary] = boundary[[min(hit[1] for hit in tree.find_range(one, CRACK_WIDTH)) for one in points.tolist()]]
    return np.unique(merged, return_inverse=True)[1][numbers.ravel()]


def welded_vertices(mesh: Mesh) -> Ints:
    return weld(basis_of(mesh), triangles_of(mesh))
