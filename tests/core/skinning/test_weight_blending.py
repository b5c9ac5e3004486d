"""How far the artist's weights are kept, and what the stand-in gives to a sleeve."""

import figures
import numpy as np
from figures import on_bone, without_skin

from neural_drape.core.data.outfit import Outfit
from neural_drape.core.geometry.mesh import closest_points
from neural_drape.core.skinning.outfit import SkinnedOutfit, skin_outfit


def weights_on(outfit, *bones):
    names = outfit.skeleton.names
    return skin_outfit(outfit).garments[0].skin.dense(len(names))[:, [names.index(bone) for bone in bones]].sum(1)


def test_weights_leave_the_artists_as_far_as_the_cloth_is_loose():
    hips = weights_on(on_bone(figures.humanoid(), "hips"), "hips")
    assert hips[:24].min() > 0.999
    assert weights_on(figures.humanoid(), "hips")[-24:].mean() + 0.2 < hips[-24:].mean() < 0.7


def test_weights_that_ignore_the_skin_under_tight_cloth_are_replaced():
    hose = figures.garment("Hose", *figures.tube((0.11, 0, 0.48), (0.13, 0, 0.15), 0.055, rings=12))
    assert weights_on(on_bone(figures.humanoid(hose), "chest"), "shin.L")[-48:].min() > 0.8


def test_the_stand_in_of_a_trunk_stays_out_of_short_wide_sleeves():
    bones = figures.humanoid_bones(arm_drop=0)
    bones["head"] = ("neck", (0, 0, 1.56), (0, 0, 3.0), 0.4)  # which makes every likely size too large
    trunk, faces = figures.tube((0, 0, 1.53), (0, 0, 1.0), 0.17, rings=20, around=32)
    x, y, z = trunk[faces].mean(1).T
    sleeves = [figures.tube((side * 0.14, 0, 1.41), (side * 0.42, 0, 1.41), 0.11, around=24) for side in (1, -1)]
    shirt = figures.garment("Shirt", *figures.merged((trunk, faces[np.hypot(y, z - 1.41) > 0.1]), *sleeves))
    outfit = without_skin(Outfit(*figures.rigged(bones), [shirt], figures.GRAVITY), 1.02, 1.5, 0.38)
    cuffs = abs(shirt.positions[:, 0]) > 0.41
    assert weights_on(outfit, "hips", "spine", "chest")[cuffs].max() < 0.1
    body = SkinnedOutfit(outfit).body
    assert closest_points(shirt.positions[cuffs], body.positions, body.triangles).distances.min() > 0.005
