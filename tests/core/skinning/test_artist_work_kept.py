"""What the artist made is kept: weights, shut rims and collars. Where the result is worse, it fades."""

from dataclasses import replace

import figures
import numpy as np
import pytest
from random_deformers import random_deformer

from neural_drape.core.data.lbs import Skin
from neural_drape.core.data.outfit import Outfit
from neural_drape.core.data.score import ScoredPoses
from neural_drape.core.geometry.mesh import closest_points
from neural_drape.core.methods.bake.polish import FIRMNESS, Polisher
from neural_drape.core.physics.elements import elements_of
from neural_drape.core.physics.setup import set_up
from neural_drape.core.scoring import fading
from neural_drape.core.scoring.comparison import Comparer
from neural_drape.core.scoring.fading import Fader
from neural_drape.core.skinning.outfit import internal_meshes, skin_outfit


def on_bone(outfit, bone):
    """The outfit with all of each garment on one bone."""
    number = outfit.skeleton.names.index(bone)
    skins = (
        Skin(np.full((len(one.positions), 1), number), np.ones((len(one.positions), 1))) for one in outfit.garments
    )
    return replace(outfit, garments=[replace(one, skin=skin) for one, skin in zip(outfit.garments, skins, strict=True)])


def weights_on(outfit, *bones):
    names = outfit.skeleton.names
    return skin_outfit(outfit).garments[0].skin.dense(len(names))[:, [names.index(bone) for bone in bones]].sum(1)


def without_skin(outfit, low, high, half_width):
    body = outfit.body
    x, _, z = body.positions[body.triangles].mean(1).T
    return replace(outfit, body=replace(body, triangles=body.triangles[(z < low) | (z > high) | (abs(x) > half_width)]))


def test_weights_leave_the_artists_as_far_as_the_cloth_is_loose():
    hips = weights_on(on_bone(figures.humanoid(), "hips"), "hips")
    assert hips[:24].min() > 0.999
    assert weights_on(figures.humanoid(), "hips")[-24:].mean() + 0.2 < hips[-24:].mean() < 0.7


def test_weights_that_ignore_the_skin_under_tight_cloth_are_replaced():
    hose = figures.garment("Hose", *figures.tube((0.11, 0, 0.48), (0.13, 0, 0.15), 0.055, rings=12))
    assert weights_on(on_bone(figures.humanoid(hose), "chest"), "shin.L")[-48:].min() > 0.8


def test_a_tuck_is_held_only_where_skin_is_missing_behind_it():
    shirt = figures.garment("Shirt", *figures.tube((0, 0, 1.35), (0, 0, 1.03), 0.15, 0.158, 17, 24))
    whole = figures.humanoid(shirt, figures.skirt(rings=20))
    for outfit, at_waist in ((whole, 1), (without_skin(whole, 0.8, 1.3, 0.2), 0)):
        for mesh in internal_meshes(outfit)[1]:
            heights, influence = mesh.positions[:, 2], mesh.material.influence
            assert (influence[abs(heights - 1.045) < 0.016] == at_waist).all()
            assert (influence[(abs(heights - 1.18) < 0.02) | (heights < 0.7)] == 1).all()


@pytest.mark.parametrize(("collar_radius", "carrier", "held_rows"), [(0.21, "chest", 2), (0.21, "head", 1), (0, "", 1)])
def test_a_cape_is_held_as_far_as_its_collar_stands_over_it(collar_radius, carrier, held_rows):
    bones = figures.humanoid_bones() | {"collar": ("chest", (0, 0, 1.49), (0, 0, 1.53), collar_radius)}
    skeleton, body = figures.rigged(bones)
    if carrier:
        on_collar = body.skin.bones[:, 0] == skeleton.names.index("collar")
        body.skin.bones[on_collar] = skeleton.names.index(carrier)
    positions, triangles = figures.grid(5, 6, 0.2, 0.8)
    positions[:, 1:] = np.repeat([(0.1, 1.44), (0.2, 1.38), *((0.23, z) for z in (1.2, 1.0, 0.8, 0.6))], 5, axis=0)
    cape = figures.garment("Cape", positions, triangles)
    (mesh,) = internal_meshes(on_bone(Outfit(skeleton, body, [cape], figures.GRAVITY), "chest"))[1]
    influence = (mesh.to_artist @ mesh.material.influence).reshape(6, 5)[:, 2]
    assert influence.tolist() == [0] * held_rows + [1] * (6 - held_rows)


def test_the_polish_presses_firmly_on_real_skin_alone():
    outfit = without_skin(figures.humanoid(figures.top(gap=0.012), figures.leggings()), 1.1, 1.5, 0.2)
    setup = set_up(outfit, None, "stvk")
    system, polished = setup.system, Polisher(setup)._system
    heights = system.points[system.patches.centres, 2]

    def firmest(probes, patches):
        return probes.stiffnesses[patches[probes.patches] & probes.on_body].max()

    for patches, factor in (((heights > 1.2) & (heights < 1.3), 1), (heights < 0.7, FIRMNESS)):
        assert firmest(polished.probes, patches) == pytest.approx(factor * firmest(system.probes, patches))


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
    body, _ = internal_meshes(outfit)
    assert closest_points(shirt.positions[cuffs], body.positions, body.triangles).distances.min() > 0.005


def test_coarse_cloth_is_too_stiff_to_crumple_and_fine_cloth_keeps_its_fabric():
    def bending(count):
        positions, triangles = figures.grid(count, count)
        (mesh,) = internal_meshes(figures.humanoid(figures.garment("Cape", positions + (0, 0.3, 1.4), triangles)))[1]
        return np.median(elements_of(mesh, np.zeros(len(positions))).bending)

    assert bending(6) > 50 * bending(40)
    assert np.isclose(bending(40), bending(60), rtol=1e-3)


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
    fader = Fader(outfit, *internal_meshes(outfit), [plain], [None], outfit.skeleton.at_rest(2))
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


def test_a_waistband_that_is_modelled_inside_the_body_is_counted_apart():
    outfit = on_bone(figures.humanoid(figures.skirt(gap=-0.005)), "hips")
    poses = ScoredPoses(outfit.skeleton.at_rest(2), [])
    comparison = Comparer(outfit, [outfit.garments[0].skin], poses).compare(skin_outfit(outfit))
    assert (
        comparison.modelled_inside_pct == pytest.approx(comparison.after.inside_pct) and comparison.after.inside_pct > 2
    )
