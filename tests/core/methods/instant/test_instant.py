"""The networks that ship, on figures that they were not trained on."""

from dataclasses import replace

import figures
import igl
import numpy as np
import pytest
from training import Watcher, shown

from neural_drape import DrapeError
from neural_drape.core.data import archive
from neural_drape.core.data.instant import GeneralModel, InstantJob, PoseJob, PretrainingJob
from neural_drape.core.data.job import Settings
from neural_drape.core.data.score import ScoredPoses
from neural_drape.core.data.triangles import edges
from neural_drape.core.methods.instant.drape import instant_drape
from neural_drape.core.methods.instant.pose import drape_pose
from neural_drape.core.methods.instant.prediction import predicted_deformer
from neural_drape.core.methods.instant.pretraining.pretrain import pretrain
from neural_drape.core.methods.instant.shipped import model_or_shipped
from neural_drape.core.poses.sampling import choose_poses
from neural_drape.core.scoring.comparison import Comparer
from neural_drape.core.skinning.outfit import SkinnedOutfit, skin_outfit

MODEL = model_or_shipped(None)


def stride(outfit):
    return figures.bent(outfit.skeleton, thigh_L=(0, -45), thigh_R=(0, 25), spine=(1, 15))


def posed(outfit, model=MODEL):
    result = drape_pose(PoseJob(outfit, stride(outfit), None, model))
    (garment,), (skinned,) = outfit.garments, result.skins.garments
    return skinned.skin.pose(garment.positions + result.offsets[0], stride(outfit))


def live(outfit, model=MODEL):
    return shown(outfit, instant_drape(InstantJob(outfit, model)), stride(outfit))[0]


def strain(garment, positions):
    pairs = edges(garment.triangles).T
    now, rest = (
        np.linalg.norm(points[pairs[0]] - points[pairs[1]], axis=1) for points in (positions, garment.positions)
    )
    return np.abs(now / rest - 1).mean()


def inside(outfit, positions):
    skin = outfit.body.skin.pose(outfit.body.positions, stride(outfit)).astype(float)
    return (igl.fast_winding_number(skin, outfit.body.triangles, positions.astype(float)) > 0.5).mean()


@pytest.mark.slow
@pytest.mark.parametrize(("rings", "around"), [(10, 20), (20, 40), (40, 80)])
@pytest.mark.parametrize("method", [live, posed])
def test_cloth_is_strained_less_than_by_skinning_at_any_density(method, rings, around):
    outfit = figures.humanoid(skirt := figures.skirt(rings=rings, around=around))
    draped, skinned = method(outfit), shown(outfit, skin_outfit(outfit), stride(outfit))[0]
    assert strain(skirt, draped) < 0.8 * strain(skirt, skinned)
    assert inside(outfit, draped) <= max(inside(outfit, skinned), 0.005)


@pytest.mark.slow
def test_each_network_adds_something():
    outfit = figures.humanoid(skirt := figures.skirt(rings=20, around=40))
    silent = GeneralModel(*({name: 0 * array for name, array in one.items()} for one in (MODEL.drape, MODEL.pose)))
    assert strain(skirt, live(outfit)) < 0.85 * strain(skirt, live(outfit, silent))
    assert strain(skirt, posed(outfit)) < 0.95 * strain(skirt, posed(outfit, silent))


@pytest.mark.slow
def test_refinement_lowers_the_predictions_strain_and_leaves_less_inside_than_skinning():
    outfit = figures.humanoid(figures.skirt(rings=20, around=40))
    skinned = SkinnedOutfit(outfit)
    poses = choose_poses(outfit.skeleton, skinned.body, [], 100, np.random.default_rng(1)).held_out
    comparer = Comparer(outfit, skinned.skins_before(), ScoredPoses(poses, []))
    predicted = comparer.compare(predicted_deformer(skinned, MODEL.drape))
    refined = comparer.compare(instant_drape(InstantJob(outfit, None)))
    assert refined.after.edge_pct < 0.85 * predicted.after.edge_pct
    assert refined.after.inside_pct < 0.6 * refined.before.inside_pct


@pytest.mark.slow
@pytest.mark.parametrize("method", [live, posed])
def test_the_order_of_vertices_and_faces_does_not_matter(method):
    skirt, rng = figures.skirt(), np.random.default_rng(0)
    order = rng.permutation(len(skirt.positions))
    triangles = np.roll(rng.permutation(np.argsort(order)[skirt.triangles]), 1, axis=1).astype(np.int32)
    shuffled = figures.garment("Skirt", skirt.positions[order], triangles)
    first, second = (method(figures.humanoid(one)) for one in (skirt, shuffled))
    assert np.abs(first[order] - second).max() < 1e-5


def test_the_shipped_weights_are_small():
    assert len(archive.dumps(MODEL)) < 5e6


@pytest.mark.slow
def test_fine_tuning_trains_both_networks_on_from_the_shipped_ones():
    job = PretrainingJob(Settings(steps=6), outfits=2, wardrobe=[figures.humanoid()], fine_tunes=True)
    tuned = pretrain(job, Watcher())
    assert tuned.drape_report.quality.energy < tuned.drape_report.skinned_quality.energy
    assert tuned.drape_report.training_poses == 3  # one generated outfit, and the wardrobe's twice
    for before, after in ((MODEL.drape, tuned.model.drape), (MODEL.pose, tuned.model.pose)):
        assert before.keys() == after.keys()
        changes = [np.abs(after[name] - before[name]).max() for name in before]
        assert max(changes) < 0.05  # random weights are some 0.3 away
        assert np.median(changes) > 1e-6  # and most arrays did train


def test_a_rig_that_is_no_humanoid_gets_this_pose_alone():
    bones = {"base": (None, (0, 0, 0), (0, 0, 0.6), 0.1), "tip": ("base", (0, 0, 0.6), (0, 0, 1.2), 0.1)}
    shade = figures.garment("Shade", *figures.tube((0, 0, 1), (0, 0, 0.2), 0.11, 0.35, rings=20, around=20))
    skeleton, body = figures.rigged(bones)
    outfit = replace(figures.humanoid(shade), skeleton=skeleton, body=body)
    with pytest.raises(DrapeError, match="Drape This Pose"):
        instant_drape(InstantJob(outfit, None))
    pose = figures.bent(skeleton, tip=(0, 30))
    result = drape_pose(PoseJob(outfit, pose, None))
    skin = result.skins.garments[0].skin
    draped, skinned = (skin.pose(shade.positions + offsets, pose) for offsets in (result.offsets[0], 0))
    assert strain(shade, draped) < strain(shade, skinned)
