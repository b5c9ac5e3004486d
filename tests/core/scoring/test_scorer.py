"""The score of one pose, on shapes whose answers are known."""

import numpy as np
import pytest
from figures import grid, tube

from neural_drape.core.scoring import scorer
from neural_drape.core.scoring.penetration import PosedBody
from neural_drape.core.scoring.scorer import Scorer

POST = tube(rings=41, around=48, closed=True)  # 0.1 m in radius, from z = 1 down to 0
FAR_AWAY = PosedBody(POST[0] + 10, POST[1])


def test_stretch_and_creases_are_shares_of_edges_and_hinges():
    sheet, triangles = grid(2, 3)  # three hinges, one of them across the middle
    score = Scorer([sheet], [triangles])
    assert score(FAR_AWAY, [1.1 * sheet]).edge_pct == pytest.approx(10, abs=1e-3)
    for degrees, crease in ((55, 0), (65, 100 / 3)):
        folded = sheet.copy()
        folded[:2, 1:] = 0.5 * np.sin(np.radians(degrees)), 0.5 * np.cos(np.radians(degrees)) - 0.5
        assert score(FAR_AWAY, [folded]).crease_pct == pytest.approx(crease)


def test_a_dense_garment_is_sampled(monkeypatch):
    monkeypatch.setattr(scorer, "MOST_VERTICES", 2000)
    cone, triangles = tube((0, 0, 0.9), (0, 0, 0.1), 0.05, 0.25, rings=100, around=100)
    score, post = Scorer([cone], [triangles]), PosedBody(*POST)
    assert score.inside(post, cone).sum() == pytest.approx(500, rel=0.12)  # of the 2,500 that are inside
    assert score(post, [cone]).inside_pct == pytest.approx(25, abs=3)
