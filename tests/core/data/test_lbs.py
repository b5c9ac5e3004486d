"""The numpy LBS against the torch reference."""

import numpy as np
import pytest
import torch

from neural_drape.core.data.lbs import Skin
from neural_drape.core.physics import reference


@pytest.mark.parametrize(("poses", "vertices"), [(1, 7), (19, 1300)], ids=["one tile", "several tiles"])
def test_lbs_equals_the_reference(poses, vertices):
    rng = np.random.default_rng(0)
    # Bones 0 and 8 move nothing, and a vertex may name a bone twice.
    skin = Skin(rng.integers(1, 8, (vertices, 4)), rng.dirichlet(np.ones(4), vertices))
    points, matrices = rng.normal(size=(poses, vertices, 3)), rng.normal(size=(poses, 9, 4, 4))
    arguments = points.transpose(1, 2, 0), skin.bones, skin.weights, matrices
    expected = reference.lbs(*map(torch.from_numpy, arguments)).numpy().transpose(2, 0, 1)

    assert np.allclose(skin.pose(points[-1], matrices[-1]), expected[-1], atol=1e-5)
    homogeneous = np.dstack([points, np.ones((poses, vertices))])
    assert np.allclose(np.einsum("pijv,pvj->pvi", skin.blended(matrices), homogeneous), expected, atol=1e-5)
    skin.pose_each(points, matrices)
    assert np.allclose(points, expected, atol=1e-5)


def test_skins_of_different_widths_are_joined_with_their_weights_unchanged():
    narrow, wide = Skin(np.array([[2]]), np.ones((1, 1))), Skin(np.array([[1, 0]]), np.array([[0.75, 0.25]]))
    assert Skin.joined([narrow, wide]).dense(3).tolist() == [[0, 0, 1], [0.25, 0.75, 0]]
