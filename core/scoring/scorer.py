"""The score of garments in one pose."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from ..data.arrays import Bools, Floats, Ints
from ..data.score import Score
from ..data.triangles import adjacent_triangles, edges, joined_meshes
from .intersections import crossing
from .penetration import PosedBody
from .strain import RestShape

MOST_VERTICES, MOST_EDGES = 30_000, 90_000  # of more, a sample is scored


class Scorer:
    def __init__(self, rest: list[Floats], triangles: list[Ints]) -> None:
        """For each garment's (vertices, 3) positions, m, and (triangles, 3)."""
        cloth, self.triangles = joined_meshes(list(zip(rest, triangles, strict=True)))
        self._garment_triangles, self._vertices = triangles, _sample(np.arange(len(cloth)), MOST_VERTICES)
        pairs, hinges = (_sample(find(self.triangles), MOST_EDGES) for find in (edges, adjacent_triangles))
        self._rest = RestShape(cloth, self.triangles, pairs, hinges)

    def inside(self, body: PosedBody, cloth: Floats) -> Bools:
        """(vertices,), for all the garments' (vertices, 3) positions, m. Only those that are scored can be true."""
        inside = np.zeros(len(cloth), bool)
        inside[self._vertices] = body.sunk(cloth[self._vertices])
        return inside

    def percent(self, inside: Bools) -> float:
        """Of the vertices that are scored."""
        return 100 * int(inside.sum()) / len(self._vertices)

    def __call__(self, body: PosedBody, garments: list[Floats], inside: Bools | None = None) -> Score:
        """For each garment's posed (vertices, 3) positions, m, and what `inside` gave for them, if it was asked."""
        cloth = np.vstack(garments)
        cut = np.concatenate(crossing(list(zip(garments, self._garment_triangles, strict=True))))
        cross, crease = (100 * int(marks.sum()) / max(len(marks), 1) for marks in (cut, self._rest.creased(cloth)))
        stretch = 100 * float(self._rest.length_changes(cloth).sum() / self._rest.lengths.sum())
        return Score(self.percent(self.inside(body, cloth) if inside is None else inside), stretch, cross, crease)


def mean_score(scores: Sequence[Score]) -> Score:
    return Score(*np.mean([astuple(score) for score in scores], axis=0).tolist())


def _sample(rows: Ints, most: int) -> Ints:
    """At random, since a stride would follow the lines of a grid."""
    return rows if len(rows) <= most else rows[np.sort(np.random.default_rng(0).choice(len(rows), most, replace=False))]
