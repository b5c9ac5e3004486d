"""Geometry of points and triangles, and searches with Blender's own trees."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from mathutils.bvhtree import BVHTree
from mathutils.kdtree import KDTree

from ...core.data.arrays import Bools, Floats, Ints


def kd_tree(points: Floats) -> Any:
    """Of (points, 3). Its searches return their row numbers."""
    tree = KDTree(len(points))
    for index, point in enumerate(points.tolist()):
        tree.insert(point, index)
    tree.balance()
    return tree


def extent(points: Floats) -> float:
    """The longest side of the bounding box of (points, 3)."""
    return float(np.ptp(points, axis=0).max())


class Nearest(NamedTuple):
    """The closest points of a surface to some query points."""

    positions: Floats  # (points, 3)
    normals: Floats  # (points, 3)
    faces: Ints  # (points,) triangles
    distances: Floats  # (points,)

    def depths(self, points: Floats) -> Floats:
        """(points,) under the surface, or else 0. Beside the rim of a hole it is off to one side, which is not over."""
        depths = ((self.positions - points) * self.normals).sum(1)
        return np.where(depths > self.distances / 2, depths, 0)


@dataclass
class Surface:
    """A triangle mesh with a search tree, which is built when it is first needed."""

    positions: Floats  # (vertices, 3)
    triangles: Ints  # (triangles, 3)
    name: str = ""

    @cached_property
    def tree(self) -> Any:
        return BVHTree.FromPolygons(self.positions.tolist(), self.triangles.tolist())

    @cached_property
    def size(self) -> float:
        return extent(self.positions)

    def nearest(self, points: Floats, reach: float = 1e19) -> Nearest:
        """For (points, 3). Those with nothing in reach are infinitely far, and have zeros for the rest."""
        missed = (0, 0, 0), (0, 0, 0), 0, np.inf
        hits = [
            hit if (hit := self.tree.find_nearest(point, reach))[2] is not None else missed for point in points.tolist()
        ]
        return Nearest(*map(np.array, zip(*hits, strict=True)))

    def is_near(self, points: Floats, reach: float) -> Bools:
        return np.isfinite(self.nearest(points, reach).distances)
