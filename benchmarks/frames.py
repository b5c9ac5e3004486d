"""Score recorded frames, whichever method made them."""

from dataclasses import asdict, dataclass

import numpy as np

from neural_drape.core.data.arrays import Floats, Ints
from neural_drape.core.scoring.penetration import PosedBody
from neural_drape.core.scoring.scorer import Scorer, mean_score


@dataclass
class Shape:
    positions: Floats  # (vertices, 3), m, at rest
    triangles: Ints  # (triangles, 3)


@dataclass
class Frame:
    body: Floats  # (vertices, 3), m
    garments: list[Floats]  # each (vertices, 3), m


def scores(body: Shape, garments: list[Shape], frames: list[Frame]) -> dict[str, float]:
    """Percentages. docs/benchmarks.md defines them."""
    scorer = Scorer([one.positions for one in garments], [one.triangles for one in garments])
    buried = PosedBody(body.positions, body.triangles).buried()
    each, pokes = [], []
    for frame in frames:
        posed = PosedBody(frame.body, body.triangles, buried)
        each.append(scorer(posed, frame.garments))
        pokes.append(posed.sunk(np.vstack(frame.garments)[scorer.triangles].mean(1)).mean())
    means = {name.removesuffix("_pct"): value for name, value in asdict(mean_score(each)).items()}
    return means | {"worst": max(one.inside_pct for one in each), "poke": 100 * float(np.mean(pokes))}
