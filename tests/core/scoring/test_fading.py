"""Where the result is worse than before, it fades."""

import figures
import numpy as np
import pytest
from random_deformers import random_deformer

from neural_drape.core.data.score import ScoredPoses
from neural_drape.core.scoring import fading
from neural_drape.core.scoring.comparison import Comparer
from neural_drape.core.scoring.fading import Fader
from neural_drape.core.skinning.outfit import SkinnedOutfit, skin_outfit


def faded(push):
    """Skinning with an offset of the skirt's front hem, (3,), m, that is always on."""
    skirt, (button, faces) = figures.skirt(rings=20, around=48), figures.grid(2, 2, 0.01, 0.01)
    mesh = figures.merged((skirt.positions, skirt.triangles), (button + (0, -0.26, 0.6), faces))
    outfit = figures.humanoid(figures.garment("Skirt", *mesh))
    plain, deformer = skin_outfit(outfit).garments[0].skin, random_deformer(outfit)
    (result,), (_, y, z) = deformer.garments, outfit.garments[0].positions.T
    share = np.clip((0.85 - z) / 0.2, 0, 1) * np.clip(-y / 0.15, 0, 1)
    result.skin, result.drape.still = plain, (share[:, None] * push + (0, 0, -0.002)).astype(np.float32)
    result.drape.keys[:] = 0
    at_rest = outfit.skeleton.at_rest()
    fader = Fader(SkinnedOutfit(outfit), Comparer(outfit, [plain], ScoredPoses(at_rest, [])), [None], at_rest)
    return fader.fade(deformer), share, y


@pytest.mark.parametrize("dense_from", [fading.DENSE, 100])
def test_a_region_that_was_pushed_into_the_legs_fades_and_the_rest_stays(monkeypatch, dense_from):
    monkeypatch.setattr(fading, "DENSE", dense_from)
    result, share, y = faded(np.array([0, 0.22, 0]))
    still = result.deformer.garments[0].drape.still
    assert np.abs(still[share == 1]).max() < 0.05 and np.allclose(still[y > 0.15, 2], -0.002, rtol=0.1)
    assert abs(result.kept[0][-1] - result.kept[0][:-4][share[:-4] == 1].mean()) < 0.1  # the button fades with it
    (note,) = result.notes
    assert '"Skirt"' in note and "worse" in note


def test_a_harmless_change_is_left_whole():
    result, _, _ = faded(np.array([0, -0.01, 0]))
    assert result.notes == [] and np.allclose(result.kept[0], 1)
