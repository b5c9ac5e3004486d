"""How the triangles of a mesh hang together. Blender's Python has no scipy."""

import numpy as np

from ...core.data.arrays import Bools, Ints


def components(links: Ints, count: int) -> Ints:
    """(count,) labels from 0, equal where a chain of (links, 2) joins two items."""
    labels = np.arange(count)
    while len(links := links[labels[links[:, 0]] != labels[links[:, 1]]]):
        ends = labels[links]
        np.minimum.at(labels, ends.max(1), ends.min(1))
        while (labels != (roots := labels[labels])).any():
            labels = roots
    return np.unique(labels, return_inverse=True)[1]


def renumbered(triangles: Ints) -> tuple[Ints, Ints]:
    """The vertices that (triangles, 3) use, and the triangles as indices into those."""
    kept, indices = np.unique(triangles, return_inverse=True)
    return kept, indices.reshape(-1, 3).astype(np.int32)


def edges_of(triangles: Ints) -> tuple[Ints, Ints]:
    """The (edges, 2) of (triangles, 3), and the (3 * triangles,) number of the edge that each side is."""
    ends = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2).astype(np.int64), axis=1)
    _, firsts, numbers = np.unique(ends[:, 0] << 32 | ends[:, 1], return_index=True, return_inverse=True)
    return ends[firsts], numbers


def neighbours(triangles: Ints) -> tuple[Ints, Bools]:
    """The (links, 2) pairs of welded (triangles, 3) that share an edge, and whether a third one meets them there."""
    edges = edges_of(triangles)[1]
    order, counts = np.argsort(edges, kind="stable"), np.bincount(edges)
    shared = edges[order[:-1]] == edges[order[1:]]
    links = np.stack([order[:-1], order[1:]], axis=1)[shared]
    return links // 3, counts[edges[links[:, 0]]] == 3  # four meet where every face is repeated for its back


def flooded(sources: Ints, links: Ints, count: int) -> Ints:
    """(count,): for each item, the source that is fewest (links, 2) away, or -1."""
    nearest = np.full(count, -1)
    nearest[sources] = sources
    links = np.vstack([links, links[:, ::-1]])
    while (front := nearest[(links := links[nearest[links[:, 1]] < 0])[:, 0]] >= 0).any():
        nearest[links[front, 1]] = nearest[links[front, 0]]
    return nearest
