"""Transferred weights, against those of the closest skin."""

import figures
import numpy as np
import pytest

from neural_drape.core.geometry.mesh import closest_points
from neural_drape.core.skinning.influences import limit_influences
from neural_drape.core.skinning.outfit import skin_outfit
from neural_drape.core.skinning.weight_transfer import skin_layer

FIGURE = figures.humanoid(arm_drop=75)
BONES = len(FIGURE.skeleton.names)


def transferred(garment):
    unknown = np.zeros((len(garment.positions), len(FIGURE.skeleton.names)))
    return skin_layer(garment.positions, garment.triangles, FIGURE.body, FIGURE.skeleton, [], unknown).weights


def closest(garment):
    nearest = closest_points(garment.positions, FIGURE.body.positions, FIGURE.body.triangles)
    return nearest.interpolation @ FIGURE.body.skin.dense(BONES)


def share(weights, *words):
    return weights[:, [any(word in name for word in words) for name in FIGURE.skeleton.names]].sum(1)


def test_tight_cloth_moves_as_the_skin():
    stocking = figures.garment("Stocking", *figures.tube((0.112, 0, 0.46), (0.125, 0, 0.2), 0.053, rings=14))
    assert np.abs(transferred(stocking) - closest(stocking)).max() < 0.03


def test_a_trouser_leg_ignores_the_other_leg():
    baggy = figures.garment("Leg", *figures.tube((0.1, 0, 0.7), (0.12, 0, 0.3), 0.135))
    assert share(closest(baggy), ".R").max() > 0.9
    assert share(transferred(baggy), ".R").max() < 0.01


@pytest.mark.parametrize("winding", [1, -1])
def test_a_top_ignores_the_arms_beside_it(winding):
    positions, triangles = figures.tube((0, 0, 1.25), (0, 0, 1.0), 0.19, around=32)
    top = figures.garment("Top", positions, triangles[:, ::winding])
    assert share(closest(top), "arm").max() > 0.9
    assert share(transferred(top), "arm").max() < 0.01


def test_a_skirt_blends_across_the_legs():
    skirt = figures.skirt(around=48)
    left, plain = share(transferred(skirt), ".L"), share(closest(skirt), ".L")
    assert np.abs(np.diff(plain.reshape(-1, 48))).max() > 0.9  # around each ring
    assert np.abs(np.diff(left.reshape(-1, 48))).max() < 0.12
    assert left.max() > 0.8


def test_a_long_hem_does_not_tip_with_the_feet():
    gown = figures.garment("Gown", *figures.tube((0, 0, 1), (0, 0, 0.04), 0.17, 0.4, 16, 32))
    assert share(closest(gown), "foot").max() > 0.9
    assert share(transferred(gown), "foot").max() < 0.1


def test_an_outer_layer_follows_the_one_beneath():
    inner, outer = figures.skirt(around=48, rings=20), figures.skirt("Outer", gap=0.025, around=48, rings=20)
    skins = [each.skin.dense(BONES) for each in skin_outfit(figures.humanoid(inner, outer, arm_drop=75)).garments]
    alone = limit_influences(transferred(outer)).dense(BONES)
    assert np.abs(skins[1] - skins[0]).mean() < 0.7 * np.abs(alone - skins[0]).mean()


def test_split_vertices_get_the_weights_of_their_clean_twin():
    skirt = figures.skirt()
    corners = skirt.triangles.ravel()
    split = figures.garment("Split", skirt.positions[corners], np.arange(len(corners)).reshape(-1, 3))
    whole, parts = (skin_outfit(figures.humanoid(each)).garments[0].skin.dense(BONES) for each in (skirt, split))
    assert np.allclose(parts, whole[corners], atol=1e-3)
    assert np.allclose(parts.sum(1), 1, atol=1e-5)
