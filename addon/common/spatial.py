"""Geometry of points and triangles, and searches with Blender's own trees."""

from typing import Any

import numpy as np
from mathutils.bvhtree import BVHTree
from mathutils.kdtree import KDTree

from ...core.data.arrays import Floats, Ints


def kd_tree(points: Floats) -> Any:
    """Of (points, 3). Its searches return their row numbers."""
    tree = KDTree(len(points))
    for index, point in enumerate(points.tolist()):
        tree.insert(point, index)
    tree.balance()
    return tree


def bvh_tree(positions: Floats, triangles: Ints) -> Any:
    """Of (vertices, 3) positions and (triangles, 3) indices into them."""
    return BVHTree.FromPolygons(positions.tolist(), triangles.tolist())


def extent(points: Floats) -> float:
    """The longest side of the bounding box of (points, 3)."""
    return float(np.ptp(points, axis=0).max())


def stratified_sample(areas: Floats, count: int) -> Ints:
    """(count,) indices into (triangles,) areas, spread evenly over the surface. A large triangle may repeat."""
    running = np.cumsum(areas, dtype=float)
    return np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1])


def from_segments(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """(..., 3) vectors to points from the closest points of segments. The (..., 3) arguments broadcast."""
    offsets, spans = points - starts, ends - starts
    along = np.clip((offsets * spans).sum(-1) / (np.square(spans).sum(-1) + 1e-30), 0, 1)
    return offsets - along[..., None] * spans
