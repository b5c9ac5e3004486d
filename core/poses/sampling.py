"""Choose the poses that a drape is trained and judged on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..data.arrays import Bools, Floats
from ..data.job import Settings
from ..data.outfit import Body, Clip, Skeleton
from ..skinning.rig import Rig, rig_of
from .angle_ranges import sample_angles
from .humanoid import Humanoid, find_humanoid
from .joint_noise import eased, exaggerated, joint_noise, perturb, swap_limbs
from .joints import JointPoses, joined, joint_poses, mirrored, rest_poses, skinning_matrices
from .posing import pose_humanoid
from .self_intersection import SphereProxy

HELD_OUT = 64
SPARE = 1.15  # drawn for each pose wanted, since some are dropped
MOST_FRAMES = 3000
EXACT_SHARE = 0.1  # at most this much of the training set is the actions' own frames, untouched
VARIED_SHARES = (0.1, 0.3)  # of a humanoid's poses that start from its actions, when these are few and when many
NEAR_COPY = np.radians(6)  # root mean square over the joints, by skin area
# Metres on an adult: the self-intersection allowed in drawn poses (as captured motion has it), and in actions.
MILD_OVERLAP, ANIMATED_OVERLAP = 0.025, 0.07
WILD_OVERLAP = 0.12  # as when a high kick puts a thigh into the belly
WILD_SHARE, CALM_SHARE, FOLDED_SHARE = 0.22, 0.22, 0.06  # of a broad set
MOST_POSES = 12000
POSES_PER_SECOND, POSES_PER_STEP = 200, 16  # fewer show more skin in new poses; more take time to choose


@dataclass
class PoseSet:
    """Skinning matrices, float32, with the root in its rest place and tilted as in the pose."""

    training: Floats  # (poses, bones, 4, 4), in random order
    held_out: Floats  # (poses, bones, 4, 4)
    notes: list[str]  # things that the user should know


def choose_poses(
    skeleton: Skeleton, body: Body, clips: Sequence[Clip], count: int, rng: np.random.Generator, broad: bool = False
) -> PoseSet:
    """Exactly count poses to train on and 64 others, for a cleaned body. Broad makes some of those extreme or calm."""
    if count < 1:
        raise ValueError(f"count must be at least 1, not {count}")
    rig = rig_of(skeleton, body)
    humanoid = find_humanoid(rig)
    proxy = SphereProxy(rig, body, humanoid)
    frames, notes = _action_frames(rig, clips, rng)
    if humanoid is None:
        source = "its own actions and variations of them" if len(frames) else "small random bends"
        notes.append(
            f'The rig of "{body.name}" is not a standing humanoid, so the cloth learns from {source}. '
            "Give it actions that cover the poses you need."
        )

    drawn = _draw(rig, humanoid, frames, int(SPARE * (count + HELD_OUT)), rng)
    # A figure with a huge head or a bulky coat overlaps itself in most poses, so its usual overlap is allowed.
    some = drawn[rng.integers(len(drawn), size=256)]
    usual = float(np.quantile(proxy.deepest_overlaps(skinning_matrices(rig, some))[0], 0.6))
    if usual > ANIMATED_OVERLAP * rig.scale:
        notes.append(f'"{body.name}" passes through itself in many poses. Cloth may show skin where limbs meet.')
    sound = proxy.repair(drawn, max(usual, MILD_OVERLAP * rig.scale))

    exact = frames[rng.permutation(len(frames))[: int(EXACT_SHARE * count)]]
    exact = joined([rest_poses(rig, 1), exact[proxy.repair(exact, max(usual, ANIMATED_OVERLAP * rig.scale))]])

    # Poses that could not be repaired go last, and are used only if the others run out.
    drawn = drawn[np.argsort(~sound + rng.random(len(drawn)))]
    held_out = drawn[np.arange(HELD_OUT)]
    pool = joined([exact, drawn[np.arange(HELD_OUT, len(drawn))]])
    chosen = np.argsort(_near_copies(rig, pool, held_out), kind="stable")[:count]
    training = pool[chosen]
    if broad:
        is_kept = chosen < len(exact)
        varied = _broadened(rig, humanoid, training[~is_kept], joint_noise(rig, humanoid, frames), proxy, usual, rng)
        training = joined([training[is_kept], varied])
    return PoseSet(
        skinning_matrices(rig, training[rng.permutation(len(training))]), skinning_matrices(rig, held_out), notes
    )


def _broadened(
    rig: Rig,
    humanoid: Humanoid | None,
    poses: JointPoses,
    noise: Floats,
    proxy: SphereProxy,
    usual: float,
    rng: np.random.Generator,
) -> JointPoses:
    """As many poses, with shares of them made extreme or calm. Usual is the body's overlap with itself, m."""
    kinds = np.digitize(rng.random(len(poses)), np.cumsum([WILD_SHARE, CALM_SHARE, FOLDED_SHARE if humanoid else 0]))
    extreme = exaggerated(rig, humanoid, poses[kinds == 0], noise, rng)
    if humanoid:
        folded = _sampled(rig, humanoid, int((kinds == 2).sum()), rng, folded=True)
        perturb(rig, humanoid, folded, noise, rng)
        extreme = joined([extreme, folded])
    proxy.repair(extreme, max(usual, WILD_OVERLAP * rig.scale))
    return joined([extreme, eased(rig, poses[kinds == 1], rng), poses[kinds == 3]])


def _sampled(rig: Rig, humanoid: Humanoid, count: int, rng: np.random.Generator, folded: bool = False) -> JointPoses:
    sampled = pose_humanoid(rig, humanoid, sample_angles(count, rng, folded), rng)
    flipped = rng.random(len(sampled)) < 0.5  # stances lead with the left leg
    return joined([sampled[~flipped], mirrored(rig, sampled[flipped])])


def _action_frames(rig: Rig, clips: Sequence[Clip], rng: np.random.Generator) -> tuple[JointPoses, list[str]]:
    """The distinct frames of the actions and their mirror images."""
    parts, notes = [rest_poses(rig, 0)], []
    for clip in clips:
        finite = np.flatnonzero(np.isfinite(clip.matrices).all((1, 2, 3)))
        if len(finite) < len(clip.matrices):
            notes.append(f'Some frames of "{clip.name}" have no valid pose and were left out. Check its keys.')
        if len(finite):
            # A long action must not crowd out the short ones.
            some = rng.permutation(finite)[: max(MOST_FRAMES // len(clips), 1)]
            parts.append(joint_poses(rig, clip.matrices[some]))
    frames = joined(parts)
    frames = joined([frames, mirrored(rig, frames)])
    rounded = np.round(_descriptors(rig, frames) / 2e-3).astype(np.int32)  # held or repeated frames become equal
    return frames[np.unique(rounded, axis=0, return_index=True)[1]], notes


def _draw(rig: Rig, humanoid: Humanoid | None, frames: JointPoses, count: int, rng: np.random.Generator) -> JointPoses:
    parts = []
    if humanoid is not None:
        varied_share = np.interp(len(frames), (0, 200, 2000), (0, *VARIED_SHARES))
        parts = [_sampled(rig, humanoid, count - int(varied_share * count), rng)]
    remaining = count - sum(map(len, parts))
    if len(frames) == 0:
        parts.append(rest_poses(rig, remaining))
    else:
        whole, mixed = (frames[rng.integers(len(frames), size=size)] for size in (remaining // 2, (remaining + 1) // 2))
        swap_limbs(rig, mixed, frames, 0.4, rng)
        swap_limbs(rig, mixed, joined([*parts, rest_poses(rig, 1)]), 0.3 if parts else 0.1, rng)
        parts += [whole, mixed]
    poses = joined(parts)
    perturb(rig, humanoid, poses, joint_noise(rig, humanoid, frames), rng)
    return poses


def _descriptors(rig: Rig, poses: JointPoses) -> Floats:
    """(poses, numbers) whose distances are about the root mean square of joint angles, radians, by skin area."""
    importance = np.sqrt(rig.areas / rig.areas.sum() / 2).astype(np.float32)
    return (poses.rotations * importance[:, None, None]).reshape(len(poses), 9 * len(importance))


def _near_copies(rig: Rig, poses: JointPoses, held_out: JointPoses) -> Bools:
    ours, theirs = _descriptors(rig, poses), _descriptors(rig, held_out)
    squared = (np.square(ours).sum(1)[:, None] - 2 * ours @ theirs.T + np.square(theirs).sum(1)).min(1)
    # A rig with few joints has few poses, and all of them are near each other.
    return squared < min(NEAR_COPY**2, np.quantile(squared, 0.05))


def pose_count(settings: Settings) -> int:
    if settings.steps is None:
        return int(np.clip(POSES_PER_SECOND * settings.seconds, 2000, MOST_POSES))
    return int(np.clip(POSES_PER_STEP * settings.steps, 500, MOST_POSES))
