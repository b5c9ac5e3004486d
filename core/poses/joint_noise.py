"""Move every joint a little on its own, so that no joint can be guessed from another."""

import numpy as np

from ..data.arrays import Floats, Ints
from ..geometry.mesh import unit
from ..skinning.rig import Rig, segment_distances
from .humanoid import Humanoid, Limb
from .joints import JointPoses, rotation_vectors, rotations

# Standard deviations, degrees.
USUAL_PLAY, ROOT_PLAY, UNKNOWN_RIG_PLAY = 6.0, 4.0, 14.0
SPINE_PLAY, NECK_PLAY = 6.0, 12.0  # shared by the chain's bones
LEG_PLAY = (2.5, 4.0, 2.5, 11.0)  # girdle, upper, lower, end
ARM_PLAY = (6.0, 6.0, 4.0, 14.0)
TWIST_PLAY = 18.0
OUTLIER_SHARE = 0.06  # of joints, which stray twice as far


def joint_play(rig: Rig, humanoid: Humanoid | None, frames: JointPoses) -> Floats:
    """(bones,) radians by which each joint strays."""
    if humanoid is None:
        # Short bones come in long chains, where their play adds up.
        lengths = np.linalg.norm(rig.tips - rig.heads, axis=1)
        play = np.clip(np.sqrt(lengths / (0.3 * rig.scale)), 0.4, 1)
        spread = np.degrees(rotation_vectors(frames.turns).std(0).mean(1)) if len(frames) else np.zeros(len(play))
        animated = spread.max() > USUAL_PLAY / 2
        play = play * (USUAL_PLAY if animated else UNKNOWN_RIG_PLAY) + np.minimum(0.3 * spread, USUAL_PLAY)
    else:
        play = np.full(len(rig.parents), USUAL_PLAY)
        for chain, total in ((humanoid.spine, SPINE_PLAY), (humanoid.neck, NECK_PLAY)):
            play[chain] = total / np.sqrt(max(len(chain), 1))
        for limbs, (girdle, *joints) in ((humanoid.legs, LEG_PLAY), (humanoid.arms, ARM_PLAY)):
            for limb in limbs:
                play[_twist_bones(rig, limb.upper, limb.lower) + _twist_bones(rig, limb.lower, limb.end)] = 1
                play[limb.girdle] = girdle
                play[[limb.upper, limb.lower, limb.end]] = joints
    play[rig.root] = ROOT_PLAY
    play[rig.carriers] = 0
    return np.radians(play)


def perturb(rig: Rig, humanoid: Humanoid | None, poses: JointPoses, play: Floats, rng: np.random.Generator) -> None:
    """Add noise in place: to some poses little, to others much."""
    amounts = rng.uniform(0.4, 1.4, (len(poses), 1)) * np.where(
        rng.random(poses.shifts.shape[:2]) < OUTLIER_SHARE, 2, 1
    )
    noise = np.clip(rng.standard_normal(poses.shifts.shape), -2.5, 2.5)
    poses.turns[:] = poses.turns @ rotations(noise * (amounts * play)[..., None])
    for limb in (*humanoid.legs, *humanoid.arms) if humanoid else ():
        _roll_twist_bones(rig, limb, poses, rng)


def branches(rig: Rig) -> Ints:
    """(bones,) labels that set each limb apart from the trunk. In a rig with no sides, each fork starts one."""
    labels = np.zeros(len(rig.parents), int)
    sided = rig.twins != np.arange(len(labels))
    forks = np.bincount(rig.parents + 1, minlength=len(labels) + 1)[1:] > 1
    for bone in rig.order[1:]:
        parent = rig.parents[bone]
        starts = (sided[bone] or forks[parent]) and not sided[parent]
        labels[bone] = labels.max() + 1 if starts else labels[parent]
    return labels


def graft(rig: Rig, poses: JointPoses, donors: JointPoses, share: float, rng: np.random.Generator) -> None:
    """Replace about this share of the branches, in place, each from a donor of its own."""
    labels = branches(rig)
    for label in range(1, labels.max() + 1):
        bones, rows = np.flatnonzero(labels == label), np.flatnonzero(rng.random(len(poses)) < share)
        source, target = np.ix_(rng.integers(len(donors), size=len(rows)), bones), np.ix_(rows, bones)
        poses.turns[target], poses.shifts[target] = donors.turns[source], donors.shifts[source]


def _twist_bones(rig: Rig, start: int, end: int) -> list[int]:
    """Bones that lie along a limb between two joints, in its chain or beside it."""
    lineage = rig.lineage()
    ends = rig.heads[[start]], rig.heads[[end]]
    along = segment_distances(rig.heads, *ends)[:, 0] < 0.1 * np.linalg.norm(ends[1] - ends[0])
    return [int(bone) for bone in np.flatnonzero(lineage[:, start] & ~lineage[:, end] & along) if bone != start]


def _roll_twist_bones(rig: Rig, limb: Limb, poses: JointPoses, rng: np.random.Generator) -> None:
    """Rigs spread a limb's twist in many ways, so roll each part by itself and leave its children where they are."""
    for start, end in ((limb.upper, limb.lower), (limb.lower, limb.end)):
        helpers = _twist_bones(rig, start, end)
        axis = unit(rig.heads[end] - rig.heads[start])
        for bone in helpers if rig.parents[end] == start else [start, *helpers]:
            roll = rotations(rng.normal(0, np.radians(TWIST_PLAY), (len(poses), 1)) * axis)
            children = rig.parents == bone
            poses.turns[:, bone] = poses.turns[:, bone] @ roll
            poses.turns[:, children] = roll.swapaxes(1, 2)[:, None] @ poses.turns[:, children]
