"""Pose augmentation: independent noise on every joint, so that a network cannot guess one joint from another."""

import numpy as np

from ..data.arrays import Floats, Ints
from ..data.triangles import segment_distances, unit
from ..skinning.rig import Rig, child_counts
from .humanoid import Humanoid, Limb
from .joints import JointPoses, rotation_matrices, rotation_vectors

# Standard deviations, degrees.
USUAL_NOISE, ROOT_NOISE, UNKNOWN_RIG_NOISE = 6.0, 4.0, 14.0
SPINE_NOISE, NECK_NOISE = 6.0, 12.0  # shared by the chain's bones
LEG_NOISE = (2.5, 4.0, 2.5, 11.0)  # girdle, upper, lower, end
ARM_NOISE = (6.0, 6.0, 4.0, 14.0)
TWIST_NOISE = 18.0
OUTLIER_SHARE = 0.06  # of joints, which get twice the noise
# Captured and retargeted motion goes far beyond what is anatomically usual, above all at shoulders and hips.
WILD_FACTOR, WILD_SHOULDER, WILD_HIP = 1.5, 26.0, 12.0
MOST_EXAGGERATION, WIDEST_TURN = 1.6, np.radians(160)  # a factor on a joint's angle, and a limit to that
CALM_BRANCHES = 0.75  # share of the limbs that are eased with the trunk
CALM_POWER = 2.0  # of the random share of its angles that an eased pose keeps


def joint_noise(rig: Rig, humanoid: Humanoid | None, frames: JointPoses) -> Floats:
    """(bones,) standard deviations, radians. Frames are those of the rig's own actions."""
    if humanoid is None:
        # Short bones come in long chains, where their noise adds up.
        lengths = np.linalg.norm(rig.tips - rig.heads, axis=1)
        noise = np.clip(np.sqrt(lengths / (0.3 * rig.scale)), 0.4, 1)
        spread = np.degrees(rotation_vectors(frames.rotations).std(0).mean(1)) if len(frames) else np.zeros(len(noise))
        animated = spread.max() > USUAL_NOISE / 2
        noise = noise * (USUAL_NOISE if animated else UNKNOWN_RIG_NOISE) + np.minimum(0.3 * spread, USUAL_NOISE)
    else:
        noise = np.full(len(rig.parents), USUAL_NOISE)
        for chain, total in ((humanoid.spine, SPINE_NOISE), (humanoid.neck, NECK_NOISE)):
            noise[chain] = total / np.sqrt(max(len(chain), 1))
        for limbs, (girdle, *joints) in ((humanoid.legs, LEG_NOISE), (humanoid.arms, ARM_NOISE)):
            for limb in limbs:
                noise[_twist_bones(rig, limb.upper, limb.lower) + _twist_bones(rig, limb.lower, limb.end)] = 1
                noise[limb.girdle] = girdle
                noise[limb.joints] = joints
    noise[rig.root] = ROOT_NOISE
    noise[rig.carriers] = 0
    return np.radians(noise)


def perturb(rig: Rig, humanoid: Humanoid | None, poses: JointPoses, noise: Floats, rng: np.random.Generator) -> None:
    """Add noise in place: to some poses little, to others much."""
    amounts = rng.uniform(0.4, 1.4, (len(poses), 1)) * (1 + (rng.random(poses.translations.shape[:2]) < OUTLIER_SHARE))
    draws = np.clip(rng.standard_normal(poses.translations.shape), -2.5, 2.5)
    poses.rotations[:] = poses.rotations @ rotation_matrices(draws * (amounts * noise)[..., None])
    for limb in (*humanoid.legs, *humanoid.arms) if humanoid else ():
        _roll_twist_bones(rig, limb, poses, rng)


def exaggerated(
    rig: Rig, humanoid: Humanoid | None, poses: JointPoses, noise: Floats, rng: np.random.Generator
) -> JointPoses:
    """With each limb bent further, and with much more than this (bones,) noise, radians."""
    wild, labels = WILD_FACTOR * noise, _branches(rig)
    for limbs, degrees in ((humanoid.arms, WILD_SHOULDER), (humanoid.legs, WILD_HIP)) if humanoid else ():
        wild[[limb.upper for limb in limbs]] = np.radians(degrees)
    factors = rng.uniform(1, MOST_EXAGGERATION, (len(poses), labels.max() + 1))[:, labels, None]
    turns = rotation_vectors(poses.rotations)
    angles = np.linalg.norm(turns, axis=2, keepdims=True) + 1e-9
    further = np.clip(factors * angles, None, np.maximum(angles, WIDEST_TURN)) - angles
    poses = JointPoses(rotation_matrices(further / angles * turns) @ poses.rotations, poses.translations)
    perturb(rig, humanoid, poses, wild, rng)
    return poses


def eased(rig: Rig, poses: JointPoses, rng: np.random.Generator) -> JointPoses:
    """Part of the way back to rest, so that folds are seen to go as joints straighten. Some limbs stay as they are."""
    labels = _branches(rig)
    is_eased = rng.random((len(poses), labels.max() + 1)) < CALM_BRANCHES
    is_eased[:, 0] = True
    shares = np.where(is_eased, rng.random((len(poses), 1)) ** CALM_POWER, 1).astype(np.float32)[:, labels, None]
    return JointPoses(rotation_matrices(shares * rotation_vectors(poses.rotations)), shares * poses.translations)


def _branches(rig: Rig) -> Ints:
    """(bones,) labels that set each limb apart from the trunk. In a rig with no sides, each fork starts one."""
    labels = np.zeros(len(rig.parents), int)
    sided, forks = rig.paired, child_counts(rig.parents) > 1
    for bone in rig.order[1:]:
        parent = rig.parents[bone]
        starts = (sided[bone] or forks[parent]) and not sided[parent]
        labels[bone] = labels.max() + 1 if starts else labels[parent]
    return labels


def swap_limbs(rig: Rig, poses: JointPoses, donors: JointPoses, share: float, rng: np.random.Generator) -> None:
    """Replace about this share of the branches, in place, each from a donor pose of its own."""
    labels = _branches(rig)
    for label in range(1, labels.max() + 1):
        bones, rows = np.flatnonzero(labels == label), np.flatnonzero(rng.random(len(poses)) < share)
        source, target = np.ix_(rng.integers(len(donors), size=len(rows)), bones), np.ix_(rows, bones)
        poses.rotations[target], poses.translations[target] = donors.rotations[source], donors.translations[source]


def _twist_bones(rig: Rig, start: int, end: int) -> list[int]:
    """Bones that lie along a limb between two joints, in its chain or beside it."""
    lineage = rig.lineage()
    ends = rig.heads[start], rig.heads[end]
    along = segment_distances(rig.heads, *ends) < 0.1 * np.linalg.norm(ends[1] - ends[0])
    return [int(bone) for bone in np.flatnonzero(lineage[:, start] & ~lineage[:, end] & along) if bone != start]


def _roll_twist_bones(rig: Rig, limb: Limb, poses: JointPoses, rng: np.random.Generator) -> None:
    """Rigs spread a limb's twist in many ways, so roll each part by itself and leave its children where they are."""
    for start, end in ((limb.upper, limb.lower), (limb.lower, limb.end)):
        helpers = _twist_bones(rig, start, end)
        axis = unit(rig.heads[end] - rig.heads[start])
        for bone in helpers if rig.parents[end] == start else [start, *helpers]:
            roll = rotation_matrices(rng.normal(0, np.radians(TWIST_NOISE), (len(poses), 1)) * axis)
            children = rig.parents == bone
            poses.rotations[:, bone] = poses.rotations[:, bone] @ roll
            poses.rotations[:, children] = roll.swapaxes(1, 2)[:, None] @ poses.rotations[:, children]
