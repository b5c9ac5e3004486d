"""A garment's two fields, and the operator that orders layers."""

import figures
import numpy as np
import pytest
from scipy.optimize import minimize

from neural_drape.core.geometry.layer_fields import LayerField, untangled


def test_the_operator_finds_the_nearest_ordered_values():
    rng = np.random.default_rng(0)
    signed, present = rng.normal(size=(12, 8)), (rng.random((12, 8)) < 0.7) | (np.arange(8) == 0)
    for given, chosen, found in zip(signed, present, untangled(signed, present, 0.1), strict=True):
        start = given[chosen]
        limits = {"type": "ineq", "fun": lambda f, body=start[0]: -np.diff([body, *f]) - 0.1}
        best = minimize(lambda f, wanted=start[1:]: ((f - wanted) ** 2).sum(), start[1:], constraints=limits).x
        assert found[chosen] == pytest.approx([start[0], *best], abs=1e-3)
        assert (found[~chosen] == given[~chosen]).all()


@pytest.mark.parametrize("winding", [1, -1])
def test_a_tube_has_an_inside_and_two_openings(winding):
    positions, triangles = figures.tube(around=32)
    field = LayerField(positions, triangles[:, ::winding], np.full(len(positions), winding))
    signed, opening, _ = field.at(np.array([[0.08, 0, 0.5], [0.13, 0, 0.5], [0.09, 0, 1.1], [0.09, 0, -0.1]]))
    assert signed[:2] == pytest.approx([-0.02, 0.03], abs=1e-3)
    assert (opening > 0).tolist() == [False, False, True, True]
