"""The body's values as smooth fields around it."""

import figures
import numpy as np
import pytest

from neural_drape.core.geometry.diffused_body import DiffusedBody

OUTFIT = figures.humanoid()


def test_diffused_weights_are_the_skins_own_on_it_and_have_no_step_between_the_legs():
    field, weights = DiffusedBody(OUTFIT.body), OUTFIT.body.skin.dense(len(OUTFIT.skeleton.names))
    assert field.values(OUTFIT.body.positions[-30:], weights) == pytest.approx(weights[-30:], abs=1e-3)
    across = np.linspace((-0.06, 0, 0.3), (0.06, 0, 0.3), 61)
    left = field.values(across, weights)[:, OUTFIT.skeleton.names.index("shin.L")]
    assert left[0] < 0.05 and left[-1] > 0.9 and np.abs(np.diff(left)).max() < 0.1


def test_the_signed_distance_is_negative_inside():
    distances, _ = DiffusedBody(OUTFIT.body).signed_distance(np.array([[0.3, 0, 0.29], [0.15, 0, 0.29]]))
    assert distances == pytest.approx([0.13, -0.02], abs=3e-3)
