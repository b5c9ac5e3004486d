"""Which points are inside, on shapes whose answers are known."""

import igl
import numpy as np
import pytest
from figures import merged, tube

from neural_drape.core.scoring.penetration import PosedBody

POST = tube(rings=41, around=48, closed=True)  # 0.1 m in radius, from z = 1 down to 0


@pytest.mark.parametrize("kind", ["closed", "open", "far from the origin", "older libigl"])
def test_a_point_is_sunk_from_half_a_millimetre_down(kind, monkeypatch):
    if kind == "older libigl":
        monkeypatch.delattr(igl, "FastWindingNumberBVH", raising=False)
    positions, triangles = tube(rings=41, around=48) if kind == "open" else POST
    shift = np.full(3, 5e4 * (kind == "far from the origin"))
    points = np.array([(radius, 0, 0.5) for radius in (0.3, 0.101, 0.0997, 0.099, 0)])
    assert PosedBody(positions + shift, triangles).sunk(points + shift).tolist() == [False, False, False, True, True]


def test_cloth_in_a_pinch_is_excused_unless_the_body_was_modelled_so():
    def posts(apart):
        return merged(POST, (POST[0] + (apart, 0, 0), POST[1]))

    points, modelled = np.array([(0.09, 0, 0.5), (-0.09, 0, 0.5)]), PosedBody(*posts(0.18)).buried()
    assert PosedBody(*posts(0.18), PosedBody(*posts(0.3)).buried()).sunk(points).tolist() == [False, True]
    assert PosedBody(*posts(0.18), modelled).sunk(points).all()
