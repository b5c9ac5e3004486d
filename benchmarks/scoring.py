"""Measure posed cloth by exact geometry, sharing nothing with the contact search that trained it."""

from dataclasses import astuple, dataclass
from typing import Any

import bpy  # noqa: F401  (mathutils exists only once bpy is loaded)
import igl
import numpy as np
from mathutils.bvhtree import BVHTree
from scipy.spatial import cKDTree

from neural_drape.core.data.arrays import Bools, Floats, Ints
from neural_drape.core.geometry.mesh import adjacent_triangles, area_vectors, edges, unit, vertex_normals

VISIBLE_DEPTH, PINCH_REACH, SKIN_LIFT = 5e-4, 0.02, 0.002  # m
CREASE = np.radians(60)


@dataclass
class Shape:
    positions: Floats  # (vertices, 3), m, at rest
    triangles: Ints  # (triangles, 3)


@dataclass
class Frame:
    body: Floats  # (vertices, 3), m
    garments: list[Floats]  # each (vertices, 3), m


@dataclass
class Score:
    """Percentages. docs/benchmarks.md defines them."""

    inside: float
    poke: float
    edge: float
    cross: float
    crease: float


class Scorer:
    def __init__(self, body: Shape, garments: list[Shape]) -> None:
        self._skin_triangles, self._garments = body.triangles.astype(np.int64), garments
        self._hidden_at_rest = self._hidden(body.positions.astype(np.float64))
        firsts = np.cumsum([0] + [len(garment.positions) for garment in garments])
        self._triangles = np.vstack([one.triangles + first for one, first in zip(garments, firsts, strict=False)])
        self._edges = edges(self._triangles)
        self._hinges = adjacent_triangles(self._triangles).T
        rest = np.vstack([garment.positions for garment in garments])
        self._rest_lengths, self._rest_angles = self._lengths(rest), self._angles(rest)

    def __call__(self, frames: list[Frame]) -> Score:
        return Score(*np.mean([astuple(self._score(frame)) for frame in frames], axis=0).tolist())

    def _score(self, frame: Frame) -> Score:
        cloth = np.vstack(frame.garments)
        points = np.vstack([cloth, cloth[self._triangles].mean(1)])
        sunk = self._sunk(frame.body.astype(np.float64), points.astype(np.float64))
        return Score(
            inside=100 * sunk[: len(cloth)].mean(),
            poke=100 * sunk[len(cloth) :].mean(),
            edge=100 * np.abs(self._lengths(cloth) - self._rest_lengths).sum() / self._rest_lengths.sum(),
            cross=100 * self._crossing(frame.garments) / len(self._triangles),
            crease=100 * (np.abs(self._angles(cloth) - self._rest_angles) > CREASE).mean(),
        )

    def _sunk(self, skin: Floats, points: Floats) -> Bools:
        """Cloth has nowhere to be where the body passes through itself, so that is left out."""
        sunk = igl.fast_winding_number(skin, self._skin_triangles, points) > 0.5
        if sunk.any():
            suspects = points[sunk]
            deep = igl.point_mesh_squared_distance(suspects, skin, self._skin_triangles)[0] > VISIBLE_DEPTH**2
            pinches = cKDTree(skin[self._hidden(skin) & ~self._hidden_at_rest])
            sunk[sunk] = deep & (pinches.query(suspects)[0] >= PINCH_REACH)
        return sunk

    def _hidden(self, skin: Floats) -> Bools:
        above = skin + SKIN_LIFT * vertex_normals(skin, self._skin_triangles)
        return igl.fast_winding_number(skin, self._skin_triangles, above) > 0.5

    def _lengths(self, cloth: Floats) -> Floats:
        return np.linalg.norm(cloth[self._edges[:, 1]] - cloth[self._edges[:, 0]], axis=1)

    def _angles(self, cloth: Floats) -> Floats:
        normals = unit(area_vectors(cloth, self._triangles))
        return np.arccos(np.einsum("hi,hi->h", *(normals[side] for side in self._hinges)).clip(-1, 1))

    def _crossing(self, posed: list[Floats]) -> int:
        if len(posed) == 1:
            return 0
        build: Any = BVHTree.FromPolygons  # its stub returns nothing
        trees = [
            build(positions.tolist(), garment.triangles.tolist())
            for garment, positions in zip(self._garments, posed, strict=True)
        ]
        return sum(
            len({own for other in trees if other is not tree for own, _ in tree.overlap(other)}) for tree in trees
        )
