from dataclasses import replace

import figures
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from neural_drape.core.data.outfit import Clip
from neural_drape.core.poses.humanoid import find_humanoid
from neural_drape.core.poses.joints import joint_poses, rotation_matrices, rotation_vectors, skinning_matrices
from neural_drape.core.poses.sampling import choose_poses
from neural_drape.core.poses.self_intersection import SphereProxy
from neural_drape.core.skinning.rig import rig_of

SKELETON, BODY = figures.rigged(figures.humanoid_bones())
RIG = rig_of(SKELETON, BODY)


def choose(skeleton=SKELETON, body=BODY, clips=(), count=600, seed=0, broad=False):
    return choose_poses(skeleton, body, clips, count, np.random.default_rng(seed), broad)


def joint(skeleton, matrices, name):
    bone = skeleton.names.index(name)
    return matrices[:, bone, :3] @ np.append(skeleton.heads[bone], 1)


def with_twist_bones(bones, in_chain):
    result = {}
    for name, (parent, head, tail, radius) in bones.items():
        result[name] = (f"{parent}.twist" if in_chain and f"{parent}.twist" in result else parent, head, tail, radius)
        if name.startswith(("upper_arm", "forearm", "thigh", "shin")):
            result[f"{name}.twist"] = (name, np.add(head, tail) / 2, tail, radius * 0.9)
    return result


def rigify_like(bones):
    loose = ("shoulder", "upper_arm", "thigh")
    return with_twist_bones(
        {name: (None, *row[1:]) if name.startswith(loose) else row for name, row in bones.items()}, True
    )


def unreal_like(bones):
    root = {"root": (None, (0, 0, 0), (0, 0.2, 0), 0)}
    targets = {f"ik.{x}": ("root", (x, 0, 0.08), (x, 0.1, 0.08), 0) for x in (0.13, -0.13)}
    rows = {name: ("root", *row[1:]) if name.startswith(("hips", "foot")) else row for name, row in bones.items()}
    return root | targets | with_twist_bones(rows, False)


@pytest.mark.parametrize("style", [dict, rigify_like, unreal_like])
@pytest.mark.parametrize(("arm_drop", "facing", "size"), [(0, 0, 1), (45, 2.2, 0.1), (70, -1.57, 10)])
def test_a_humanoid_is_recognised_without_names(style, arm_drop, facing, size):
    skeleton, body = figures.rigged(style(figures.humanoid_bones(arm_drop)))
    placement = np.eye(4)
    placement[:3, :3], placement[:3, 3] = size * rotation_matrices(np.array([0, 0, facing])), (30, -7, 2)
    nameless = replace(skeleton, names=[f"b{bone}" for bone in range(len(skeleton.names))], to_world=placement)
    body = replace(body, positions=body.positions @ placement[:3, :3].T + placement[:3, 3])
    humanoid = find_humanoid(rig_of(nameless, body))
    limbs = (humanoid.arms[0], humanoid.legs[1])
    found = [skeleton.names[bone] for limb in limbs for bone in (limb.upper, limb.lower, limb.end)]
    assert found == ["upper_arm.L", "forearm.L", "hand.L", "thigh.R", "shin.R", "foot.R"]
    assert [skeleton.names[bone] for bone in humanoid.spine + humanoid.neck] == ["spine", "chest", "neck", "head"]


@pytest.mark.parametrize(("style", "arm_drop"), [(dict, 0), (rigify_like, 45), (unreal_like, 45)])
def test_sampled_poses_are_human(style, arm_drop):
    skeleton, body = figures.rigged(style(figures.humanoid_bones(arm_drop)))
    poses = choose(skeleton, body).training
    for side in "LR":
        hip, knee, ankle, shoulder, elbow = (
            joint(skeleton, poses, f"{name}.{side}") for name in ("thigh", "shin", "foot", "upper_arm", "forearm")
        )
        assert np.allclose(np.linalg.norm(ankle - knee, axis=1), 0.42, atol=0.005)
        assert (np.cross(knee - hip, ankle - knee)[:, 0] > -0.03).mean() > 0.95  # knees fold backward
        assert (knee[:, 1] - hip[:, 1] < -0.35).mean() > 0.04  # sitting and kicking
        assert ((shoulder - elbow)[:, 2] > 0.25).mean() > 0.15  # arms down
        assert ((shoulder - elbow)[:, 2] < -0.15).mean() > 0.02  # and up


def test_every_joint_moves_by_itself_about_every_axis():
    vectors = rotation_vectors(joint_poses(RIG, choose().training).rotations)[:, 1:]
    vectors = vectors.reshape(len(vectors), -1)
    assert np.degrees(np.sqrt(np.linalg.eigvalsh(np.cov(vectors.T)).min())) > 1


def test_a_seed_fixes_the_poses_and_held_out_ones_are_new():
    poses = choose()
    assert (poses.training.shape, poses.held_out.shape) == ((600, 19, 4, 4), (64, 19, 4, 4))
    assert poses.training.dtype == np.float32
    assert np.array_equal(poses.training, choose().training)
    assert not np.array_equal(poses.training, choose(seed=1).training)
    assert cdist(poses.held_out.reshape(64, -1), poses.training.reshape(600, -1), "chebyshev").min() > 0.1


def test_an_action_is_kept_and_mirrored_without_its_travel():
    left = figures.bent(SKELETON, hips=(0, 30), thigh_L=(1, -80))
    right = figures.bent(SKELETON, hips=(0, 30), thigh_R=(1, 80))
    travel = np.eye(4)
    travel[:3, :3], travel[:3, 3] = rotation_matrices(np.array([0, 0, 2.0])), (5, 3, 1)
    poses = choose(clips=[Clip("kick", 30, np.stack([travel @ left, left * np.nan]))])
    for pose in (left, right):
        assert np.abs(poses.training - pose).max((1, 2, 3)).min() < 1e-4
    assert '"kick"' in poses.notes[0]


def test_deep_overlap_is_repaired_and_a_clear_pose_is_untouched():
    proxy = SphereProxy(RIG, BODY, find_humanoid(RIG))
    matrices = np.stack([figures.bent(SKELETON, upper_arm_L=(1, degrees)) for degrees in (65, 40)])
    assert (proxy.deepest_overlaps(matrices)[0] > 0.025).tolist() == [True, False]
    poses = joint_poses(RIG, matrices)
    assert proxy.repair(poses, 0.025).all()
    repaired = skinning_matrices(RIG, poses)
    assert joint(SKELETON, repaired, "hand.L")[0, 0] > 0.13  # beside the hips, no longer in them
    assert np.allclose(repaired[1], matrices[1], atol=1e-5)


def test_a_crouch_is_not_taken_for_overlap():
    crouch = figures.bent(SKELETON, spine=(0, 50), thigh_L=(0, -140))[None]
    assert SphereProxy(RIG, BODY, None).deepest_overlaps(crouch)[0] > 0.025
    assert SphereProxy(RIG, BODY, find_humanoid(RIG)).deepest_overlaps(crouch)[0] < 0.025


def quadruped():
    bones = {"rump": (None, (0, 0.5, 1), (0, 0, 1), 0.2), "withers": ("rump", (0, 0, 1), (0, -0.5, 1.05), 0.2)}
    for parent, y in (("rump", 0.5), ("withers", -0.5)):
        for x in (0.15, -0.15):
            above = parent
            for z in (1, 0.65, 0.3):
                bones[f"{parent}{x}{z}"] = (above, (x, y, z), (x, y, z - 0.3), 0.05)
                above = f"{parent}{x}{z}"
    return bones


@pytest.mark.parametrize("bones", [quadruped(), {"post": (None, (0, 0, 0), (0, 0, 1), 0.1)}])
def test_other_rigs_get_small_bends_and_a_note(bones):
    skeleton, body = figures.rigged(bones)
    poses = choose(skeleton, body, count=200)
    assert "not a standing humanoid" in poses.notes[0]
    assert len(poses.training) == 200
    assert np.allclose(np.linalg.det(poses.training), 1, atol=1e-4)
    assert (poses.training[..., :3, :3].std(0).max((1, 2)) > 0.03).all()


def test_a_broad_set_has_knees_at_the_chest_and_poses_near_rest():
    def shares(poses):
        turns = np.degrees(np.linalg.norm(rotation_vectors(joint_poses(RIG, poses).rotations), axis=2))
        thighs = turns[:, [SKELETON.names.index(f"thigh.{side}") for side in "LR"]]
        return np.array([*(thighs > 125).mean(0), (turns.max(1) < 15).mean()])

    plain, broad = (choose(count=2000, broad=broad).training for broad in (False, True))
    assert len(broad) == 2000 and (shares(broad) > 2 * shares(plain) + 0.01).all()


@pytest.mark.parametrize("count", [1, 3])
def test_a_broad_set_may_be_tiny(count):
    assert len(choose(count=count, broad=True).training) == count
