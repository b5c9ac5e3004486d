"""The score of garments in one pose."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from ..data.arrays import Bools, Floats, Ints
from ..data.score import Score
from ..geometry.mesh import adjacent_triangles, edges
from .intersections import Crossing
from .penetration import PosedBody
from .strain import creased, edge_lengths, hinge_angles

MOST_VERTICES, MOST_EDGES = 30_000, 90_000  # of more, a sample is scored


class Scorer:
    def __init__(self, rest: list[Floats], triangles: list[Ints]) -> None:
        """For each garment's (vertices, 3) positions, m, and (triangles, 3)."""
        self._crossing, cloth = Crossing(triangles), np.vstack(rest)
        firsts = np.cumsum([0, *map(len, rest)])
        self.triangles = np.vstack([own + first for own, first in zip(triangles, firsts, strict=False)])
        self._vertices = _sample(np.arange(len(cloth)), MOST_VERTICES)
        self._edges = _sample(edges(self.triangles), MOST_EDGES)
        used, hinges = np.unique(_sample(adjacent_triangles(self.triangles), MOST_EDGES), return_inverse=True)
        self._hinged = self.triangles[used], hinges.reshape(-1, 2)
        self._rest_lengths, self._rest_angles = edge_lengths(cloth, self._edges), hinge_angles(cloth, *self._hinged)

    def inside(self, body: PosedBody, cloth: Floats) -> Bools:
        """(vertices,), for all the garments' (vertices, 3) positions, m. Only those that are scored can be true."""
        inside = np.zeros(len(cloth), bool)
        inside[self._vertices] = body.sunk(cloth[self._vertices])
        return inside

    def percent(self, inside: Bools) -> float:
        """Of the vertices that are scored."""
        return 100 * int(inside.sum()) / len(self._vertices)

    def __call__(self, body: PosedBody, garments: list[Floats]) -> Score:
        """For each garment's posed (vertices, 3) positions, m."""
        return self.score(garments, self.inside(body, np.vstack(garments)))

    def score(self, garments: list[Floats], inside: Bools) -> Score:
        """For each garment's posed (vertices, 3) positions, m, and what `inside` gave for them."""
        cloth = np.vstack(garments)
        change = np.abs(edge_lengths(cloth, self._edges) - self._rest_lengths)
        marked = np.concatenate(self._crossing(garments)), creased(cloth, *self._hinged, self._rest_angles)
        cross, crease = (100 * int(marks.sum()) / max(len(marks), 1) for marks in marked)
        return Score(self.percent(inside), 100 * float(change.sum() / self._rest_lengths.sum()), cross, crease)


def mean_score(scores: Sequence[Score]) -> Score:
    return Score(*np.mean([astuple(score) for score in scores], axis=0).tolist())


def _sample(rows: Ints, most: int) -> Ints:
    """At random, since a stride would follow the lines of a grid."""
    return rows if len(rows) <= most else rows[np.sort(np.random.default_rng(0).choice(len(rows), most, replace=False))]
