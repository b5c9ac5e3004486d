"""Dense weights in four slots."""

import numpy as np
import pytest

from neural_drape.core.skinning.influences import limit_influences


def test_four_influences_leave_no_step():
    dense = np.exp(-(((np.linspace(0, 7, 2000)[:, None] - np.arange(8)) / 2.5) ** 2))
    skin = limit_influences(dense / dense.sum(1, keepdims=True))
    assert skin.weights.shape == (2000, 4)
    assert np.abs(np.diff(skin.dense(8), axis=0)).max() < 0.005


@pytest.mark.parametrize("row", [[1.0], [0.25, 0.75], [0.1, 0.2, 0.3, 0.4, 0]])
def test_few_influences_are_kept_as_they_are(row):
    assert np.allclose(limit_influences(np.array([row])).dense(len(row)), row)
