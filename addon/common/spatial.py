"""Nearest-point searches, and sampling of triangle meshes, with Blender's own trees."""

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


def unit(vectors: Floats) -> Floats:
    """(..., 3) vectors scaled to length one. A zero vector stays zero."""
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-30)


def extent(points: Floats) -> float:
    """The longest side of the bounding box of (points, 3)."""
    return float(np.ptp(points, axis=0).max())
