"""Cloth and colliders as the search between sheets sees them: a tree, and the triangle that answers for each part."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import DisjointSet

from ...data.arrays import Floats, Ints
from ...data.triangles import edge_ids, edge_lengths, half_edges
from ..constants import WIDTH
from .tree import Tree, build_tree

FINE = 0.004  # m on an adult


class Sheet(NamedTuple):
    """Arrays without a shape are (leaves, 3, WIDTH): for each corner of the tree, or the edge that leaves it."""

    tree: Tree
    clusters: Floats  # (particles,): labels from `clusters_of`, as floats, which lanes can compare
    numbers: Floats  # the corners' clusters
    real: Floats  # (leaves, WIDTH): 0 where a lane only fills the leaf
    owns_vertex: Floats  # 1 or 0
    owns_edge: Floats
    far_tips: Ints  # of the triangle across the edge. On a rim it is the triangle's own
    neighbour_starts: Ints  # (leaves + 1,)
    neighbours: Ints  # the leaves within two leaves of each, along the surface and with its label


def clusters_of(positions: Floats, pairs: Ints, scale: float) -> Ints:
    """(particles,) labels that join the ends of very short (pairs, 2) edges.

    Cloth does not touch itself within a cluster. Contact would crumple a groove that is finer than its gap.
    """
    lengths, clusters = edge_lengths(positions, pairs), DisjointSet(range(len(positions)))
    for a, b in pairs[np.argsort(lengths, kind="stable")[: (lengths < FINE * scale).sum()]].tolist():
        if np.linalg.norm(np.ptp(positions[list(clusters.subset(a) | clusters.subset(b))], axis=0)) < 2 * FINE * scale:
            clusters.merge(a, b)
    return np.array([clusters[index] for index in range(len(positions))])


def build_sheet(positions: Floats, triangles: Ints, labels: Ints, clusters: Ints) -> Sheet:
    """The arguments are those of `build_tree`, and the (particles,) clusters."""
    tree = build_tree(positions, triangles, labels)
    count, real = len(tree.triangles), tree.triangles >= 0
    ordered = triangles[tree.triangles[real]]

    def by_corner(values: Floats | Ints, kind: type) -> Floats:
        table: Floats = np.zeros((count, WIDTH, 3), kind)
        table[real] = values.reshape(-1, 3)
        return np.ascontiguousarray(table.swapaxes(1, 2))

    def is_first(ids: Ints) -> Floats:
        return by_corner(np.bincount(np.unique(ids, return_index=True)[1], minlength=ids.size), np.float32)

    ids = edge_ids(half_edges(ordered))
    last_tips = np.zeros(len(ids), int)
    last_tips[ids] = ordered[:, [2, 0, 1]].ravel()
    places = np.repeat(np.nonzero(real)[0], 3), ordered.ravel()
    touches = sparse.csr_matrix((np.ones(ordered.size), places), (count, len(positions)))
    beside, own = (touches @ touches.T).tocoo(), labels[tree.triangles[:, 0]]
    beside.data *= own[beside.row] == own[beside.col]  # a tier lies on the cloth that it is sewn to
    beside.eliminate_zeros()
    near = (beside @ beside).tocsr()
    return Sheet(
        tree=tree,
        clusters=clusters.astype(np.float32),
        numbers=clusters[tree.corners].astype(np.float32),
        real=real.astype(np.float32),
        owns_vertex=is_first(ordered),
        owns_edge=is_first(ids),
        far_tips=by_corner(last_tips[ids], np.int32),
        neighbour_starts=near.indptr.astype(np.int32),
        neighbours=near.indices.astype(np.int32),
    )
