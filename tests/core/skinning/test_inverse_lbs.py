import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from neural_drape.core.data.lbs import Skin
from neural_drape.core.skinning.inverse_lbs import largest_error, unpose


@pytest.mark.parametrize(("degrees", "exact"), [(60, True), (175, True), (180, False)])
def test_unposing_is_exact_until_skinning_collapses_and_stays_bounded_then(degrees, exact):
    rng = np.random.default_rng(0)
    share = np.linspace(0, 1, 101)
    skin, rest = Skin(np.tile([0, 1], (101, 1)), np.c_[share, 1 - share]), rng.normal(0, 0.1, (101, 3))
    matrices = np.tile(np.eye(4), (1, 2, 1, 1))
    matrices[0, 1, :3, :3] = Rotation.from_euler("y", degrees, degrees=True).as_matrix()
    positions = skin.pose(rest, matrices[0])[None] + 0.002
    offsets = unpose(positions, rest, skin, matrices)
    assert np.abs(offsets).max() < 0.2
    assert np.allclose(skin.pose(rest + offsets[0], matrices[0]), positions[0], atol=1e-6) == exact
    assert (largest_error(offsets, positions, rest, skin, matrices) < 1e-6) == exact
