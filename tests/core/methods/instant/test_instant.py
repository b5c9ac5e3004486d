"""The networks that ship, on figures that they were not trained on."""

from dataclasses import replace

import figures
import igl
import numpy as np
import pytest
from training import Watcher, shown

from neural_drape import DrapeError
from neural_drape.core.data import archive
from neural_drape.core.data.instant import PoseJob, PretrainingJob
from neural_drape.core.data.job import Settings
from neural_drape.core.geometry.mesh import edges
from neural_drape.core.methods.instant.drape import instant_drape
from neural_drape.core.methods.instant.pose import drape_pose
from neural_drape.core.methods.instant.pretraining.pretrain import pretrain
from neural_drape.core.methods.instant.shipped import model_or_shipped
from neural_drape.core.skinning.outfit import skin_outfit

MODEL = model_or_shipped(None)


def stride(outfit):
    return figures.bent(outfit.skeleton, thigh_L=(0, -45), thigh_R=(0, 25), spine=(1, 15))


def posed(outfit, weights):
    result = drape_pose(PoseJob(outfit, stride(outfit), None), weights)
    (garment,), (skinned,) = outfit.garments, result.skins.garments
    return skinned.skin.pose(garment.positions + result.offsets[0], stride(outfit))


def live(outfit, weights):
    return shown(outfit, instant_drape(outfit, weights), stride(outfit))[0]


def strain(garment, positions):
    pairs = edges(garment.triangles).T
    now, rest = (
        np.linalg.norm(points[pairs[0]] - points[pairs[1]], axis=1) for points in (positions, garment.positions)
    )
    return np.abs(now / rest - 1).mean()


def inside(outfit, positions):
    skin = outfit.body.skin.pose(outfit.body.positions, stride(outfit)).astype(float)
    return (igl.fast_winding_number(skin, outfit.body.triangles, positions.astype(float)) > 0.5).mean()


@pytest.mark.parametrize(("rings", "around"), [(10, 20), (20, 40), (40, 80)])
@pytest.mark.parametrize(("method", "weights"), [(live, MODEL.drape), (posed, MODEL.pose)], ids=["live", "posed"])
def test_cloth_is_strained_less_than_by_skinning_at_any_density(method, weights, rings, around):
    outfit = figures.humanoid(skirt := figures.skirt(rings=rings, around=around))
    draped, skinned = method(outfit, weights), shown(outfit, skin_outfit(outfit), stride(outfit))[0]
    assert strain(skirt, draped) < 0.8 * strain(skirt, skinned)
    assert inside(outfit, draped) <= max(inside(outfit, skinned), 0.005)


def test_each_network_adds_something():
    outfit = figures.humanoid(skirt := figures.skirt(rings=20, around=40))
    silent = {name: 0 * array for name, array in MODEL.drape.items()}
    assert strain(skirt, live(outfit, MODEL.drape)) < 0.85 * strain(skirt, live(outfit, silent))
    assert strain(skirt, posed(outfit, MODEL.pose)) < 0.95 * strain(skirt, posed(outfit, {}))


@pytest.mark.parametrize(("method", "weights"), [(live, MODEL.drape), (posed, MODEL.pose)], ids=["live", "posed"])
def test_the_order_of_vertices_and_faces_does_not_matter(method, weights):
    skirt, rng = figures.skirt(), np.random.default_rng(0)
    order = rng.permutation(len(skirt.positions))
    triangles = np.roll(rng.permutation(np.argsort(order)[skirt.triangles]), 1, axis=1).astype(np.int32)
    shuffled = figures.garment("Skirt", skirt.positions[order], triangles)
    first, second = (method(figures.humanoid(one), weights) for one in (skirt, shuffled))
    assert np.abs(first[order] - second).max() < 1e-5


def test_the_shipped_weights_are_small():
    assert len(archive.dumps(MODEL)) < 5e6


def test_fine_tuning_starts_from_the_shipped_networks():
    job = PretrainingJob(Settings(steps=6), outfits=2, wardrobe=[figures.humanoid()], fine_tunes=True)
    tuned = pretrain(job, Watcher())
    assert tuned.drape_report.quality.energy < tuned.drape_report.skinned_quality.energy
    assert tuned.drape_report.training_poses == 3  # one generated outfit, and the wardrobe's twice
    for before, after in ((MODEL.drape, tuned.model.drape), (MODEL.pose, tuned.model.pose)):
        assert before.keys() == after.keys()
        assert max(np.abs(after[name] - before[name]).max() for name in before) < 0.05


def test_a_rig_that_is_no_humanoid_gets_this_pose_alone():
    bones = {"base": (None, (0, 0, 0), (0, 0, 0.6), 0.1), "tip": ("base", (0, 0, 0.6), (0, 0, 1.2), 0.1)}
    shade = figures.garment("Shade", *figures.tube((0, 0, 1), (0, 0, 0.2), 0.11, 0.35, rings=20, around=20))
    skeleton, body = figures.rigged(bones)
    outfit = replace(figures.humanoid(shade), skeleton=skeleton, body=body)
    with pytest.raises(DrapeError, match="Drape This Pose"):
        instant_drape(outfit, MODEL.drape)
    pose = figures.bent(skeleton, tip=(0, 30))
    result = drape_pose(PoseJob(outfit, pose, None), MODEL.pose)
    skin = result.skins.garments[0].skin
    draped, skinned = (skin.pose(shade.positions + offsets, pose) for offsets in (result.offsets[0], 0))
    assert strain(shade, draped) < strain(shade, skinned)
