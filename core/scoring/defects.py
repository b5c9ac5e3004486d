"""How bad each spot of the cloth looks in a pose: cut, sunk, crumpled, stretched or slid off a hole in the skin."""

from dataclasses import dataclass

import numpy as np

from ..data.arrays import Bools, Floats, Ints
from ..data.triangles import (
    adjacent_triangles,
    boundary_edges,
    edge_ids,
    edges,
    half_edges,
    joined_meshes,
    triangle_areas,
    vertex_normals,
)
from ..geometry.cleaning import MappedMesh
from ..geometry.mesh import closest_points
from .intersections import crossing
from .penetration import PosedBody
from .strain import RestShape

# A triangle that is cut, sunk or off its hole counts as 1.
CRUMPLED = 0.3
STRAINED, MOST_STRAIN = 0.5, 0.5  # for each unit of strain
# Lengths are metres on an adult.
HOLE_REACH, POSED_HOLE_REACH = 0.1, 0.4  # how far from a hole in the skin the cloth that hides it may be
COVERED = 0.05  # cloth with something this close in front of it is not seen
FINE_FOLD, COARSE_FOLD = 0.02, 0.06  # a sharp hinge is a fold on fine triangles, and a spike on large


@dataclass
class Surroundings:
    """All that is not cloth, in one pose."""

    body: PosedBody
    positions: Floats  # (vertices, 3), m, of the body and the props


class Defects:
    def __init__(self, cloth: MappedMesh, rest: Surroundings, around: Ints, outward: Floats, scale: float) -> None:
        """For all the welded cloth, and the (triangles, 3) of its surroundings, the body's first.

        Outward is (vertices,): 1 where the winding faces away from the body, else -1. What is modelled so is no defect.
        """
        self._triangles, self._around, self._outward, self._scale = cloth.triangles, around, outward, scale
        self._sides = edge_ids(half_edges(cloth.triangles)).reshape(-1, 3)  # each triangle's edges
        self._hinges = adjacent_triangles(cloth.triangles)
        self._rest = RestShape(cloth.positions, cloth.triangles, edges(cloth.triangles), self._hinges)
        self.areas = triangle_areas(cloth.positions, cloth.triangles)
        self._coarseness = np.interp(np.sqrt(2 * self.areas) / scale, (FINE_FOLD, COARSE_FOLD), (0, 1))
        self._modelled_cuts = self._cuts(cloth.positions, rest)
        self._rims = np.unique(boundary_edges(around[: rest.body.triangle_count]))
        self._rims = self._rims[~self._bared(cloth.positions, rest, HOLE_REACH)]
        self._covers = np.zeros(0, int)  # the triangle that hides each vertex of a hole in the skin
        if len(self._rims):
            self._covers = closest_points(rest.positions[self._rims], cloth.positions, cloth.triangles).faces

    def __call__(self, positions: Floats, around: Surroundings) -> Floats:
        """(2, triangles) for the cloth's (vertices, 3) positions, m: what shows through, and what is out of shape."""
        cut = self._cuts(positions, around)
        crumpled = np.zeros(len(cut), bool)
        crumpled[self._hinges[self._rest.creased(positions)]] = True
        seen = self._seen(positions, around, cut | crumpled)
        wrong = np.maximum(cut & seen, around.body.sunk(positions)[self._triangles].mean(1))
        change = self._rest.length_changes(positions)[self._sides].sum(1)
        strain = np.minimum(change / self._rest.lengths[self._sides].sum(1), MOST_STRAIN)
        wrong *= ~self._modelled_cuts
        wrong[self._covers[self._bared(positions, around, POSED_HOLE_REACH)]] = 1
        return np.stack([wrong, CRUMPLED * self._coarseness * (crumpled & seen) + STRAINED * strain])

    def _cuts(self, positions: Floats, around: Surroundings) -> Bools:
        return crossing([(positions, self._triangles), (around.positions, self._around)], first_with_itself=True)[0]

    def _seen(self, positions: Floats, around: Surroundings, asked: Bools) -> Bools:
        """Those of the asked (triangles,) that have a corner in the open, unlike cloth that is pinched in a joint."""
        corners, is_open = np.unique(self._triangles[asked]), np.zeros(len(positions), bool)
        normals = vertex_normals(positions, self._triangles) * self._outward[:, None]
        walls = joined_meshes([(positions, self._triangles), (around.positions, self._around)])
        is_open[corners] = _is_clear(positions[corners], COVERED * self._scale * normals[corners], *walls)
        return asked & is_open[self._triangles].any(1)

    def _bared(self, positions: Floats, around: Surroundings, reach: float) -> Bools:
        """(rims,): whether the cloth leaves each open edge of the skin in view."""
        normals = vertex_normals(around.positions, self._around)[self._rims]
        return _is_clear(around.positions[self._rims], reach * self._scale * normals, positions, self._triangles)


def _is_clear(starts: Floats, spans: Floats, positions: Floats, triangles: Ints) -> Bools:
    """(lines,): whether each of (lines, 3) starts and spans, m, misses a mesh. It may start on the mesh."""
    count = len(starts)
    if not count:
        return np.zeros(0, bool)
    lines = np.arange(count)[:, None] + (0, count, count)
    return ~crossing([(np.vstack([starts + 0.02 * spans, starts + spans]), lines), (positions, triangles)])[0]
