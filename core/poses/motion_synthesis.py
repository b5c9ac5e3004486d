"""Generated motion to train dynamics on: gaits with starts, stops and turns, jumps, and passages between poses."""

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from ..data.arrays import Floats
from ..data.outfit import Body, Clip, Skeleton
from ..skinning.rig import Rig, rig_of
from .angle_ranges import RUN, WALK, gait_curve, sample_angles
from .humanoid import Humanoid, find_humanoid
from .joints import JointPoses, joint_poses, nearest_rotations, part_way, rotation_matrices, skinning_matrices
from .posing import pose_humanoid
from .sampling import MILD_OVERLAP
from .self_intersection import SphereProxy

SECONDS = 4.0
FRAME_RATES = (24.0, 30.0, 30.0, 60.0)
BEAT, CALM_REACH = 0.67, (0.35, 0.75)  # s from pose to pose in calm motion, and the share of each that is reached
GRAVITY = 9.81  # m/s², for the arc of a jump


def generate_motion(
    skeleton: Skeleton, body: Body, poses: Floats, count: int, rng: np.random.Generator, rate: float | None = None
) -> list[Clip]:
    """Clips for a cleaned body. Poses are (poses, bones, 4, 4) skinning matrices to pass through.

    Their frame rates vary, unless one is given.
    """
    rig = rig_of(skeleton, body)
    humanoid = find_humanoid(rig)
    proxy = SphereProxy(rig, body, humanoid)
    keys = joint_poses(rig, poses[np.argsort(-poses[:, rig.root, 2, 2])[: max(int(0.85 * len(poses)), 1)]])  # upright
    clips = []
    for index in range(count):
        fps = rate or FRAME_RATES[rng.integers(len(FRAME_RATES))]
        times = np.arange(int(SECONDS * fps)) / fps
        pace = _bursts(times, rng)
        if humanoid is not None and index % 2 == 0:
            name, top_speed = "gait", rng.uniform(0.8, 4.0)
            joints, heights = _gait(rig, humanoid, times, pace, top_speed, rng)
        else:
            name, top_speed = "passage", rng.uniform(0, 1.5)
            joints, heights = _passage(keys, times, rng), _jumps(times, rng)
        forward = (
            -humanoid.axes[:, 1] if humanoid is not None else rotation_matrices(rng.uniform(0, 7) * np.eye(3)[2])[0]
        )
        places = _path(times, top_speed * pace * rig.scale, heights * rig.scale, forward, rig.heads[rig.root], rng)
        clips.append(Clip(name, fps, (places[:, None] @ _finished(rig, proxy, joints)).astype(np.float32)))
    return clips


def calm_motion(
    skeleton: Skeleton, body: Body, poses: Floats, clips: list[Floats], rng: np.random.Generator
) -> list[Floats]:
    """(frames, bones, 4, 4) for each clip's (frames,) times, s: from rest, on the spot, toward some poses."""
    rig = rig_of(skeleton, body)
    proxy, found = SphereProxy(rig, body, find_humanoid(rig)), []
    upright = poses[poses[:, rig.root, 2, 2] >= np.median(poses[:, rig.root, 2, 2])]
    for times in clips:
        beats = BEAT * np.arange(times[-1] // BEAT + 3)
        reaches = rng.uniform(*CALM_REACH, (len(beats), 1)) * (beats > 0)[:, None]
        keys = np.concatenate([part_way(rig, rng.choice(upright), reach, moves_root=True) for reach in reaches])
        found.append(_finished(rig, proxy, _interpolated(joint_poses(rig, keys), beats, times)))
    return found


def _bursts(times: Floats, rng: np.random.Generator) -> Floats:
    """(frames,) in [0, 1]: on and off about once a second, some changes sudden and some gentle."""
    switches = np.cumsum(rng.uniform(0.7, 1.8, 8))
    on = (np.searchsorted(switches, times) + (rng.random() < 0.7)) % 2
    return gaussian_filter1d(on.astype(float), rng.uniform(0.06, 0.25) / times[1], mode="nearest")


def _gait(
    rig: Rig, humanoid: Humanoid, times: Floats, pace: Floats, speed: float, rng: np.random.Generator
) -> tuple[JointPoses, Floats]:
    """The joints, and the (frames,) bounce in metres on an adult."""
    running = speed > 2
    phases = (0.65 + 0.2 * speed) * times[:, None] + np.array([0, 0.5]) + rng.random()
    vigour = pace[:, None] * rng.uniform(0.7, 1.15)
    angles = {joint: np.zeros(phases.shape) for joint in sample_angles(1, rng)}
    for joint, cycle in (RUN if running else WALK).items():
        angles["hip" if joint == "thigh" else joint] = vigour * gait_curve(cycle, phases)
    swing = vigour * np.cos(2 * np.pi * phases)
    angles["arm_forward"] = -(35 if running else 20) * swing
    angles["arm_out"] += rng.uniform(14, 30)
    angles["elbow"] += 20 + (70 if running else 10) * vigour
    angles["turn"] = 8 * swing
    bounce = (0.04 if running else 0.02) * vigour[:, 0] * np.cos(4 * np.pi * phases[:, 0])
    return pose_humanoid(rig, humanoid, angles, rng), bounce


def _passage(keys: JointPoses, times: Floats, rng: np.random.Generator) -> JointPoses:
    """From pose to pose, holding some."""
    beats = np.concatenate([[0], np.cumsum(rng.uniform(0.5, 1.2, 9))])
    picks = rng.integers(len(keys), size=len(beats))[np.cumsum(rng.random(len(beats)) < 0.75) % len(beats)]
    return _interpolated(keys[picks], beats, times)


def _interpolated(keys: JointPoses, beats: Floats, times: Floats) -> JointPoses:
    """At (frames,) times, s, from poses at (keys,) times."""
    return JointPoses(
        *(PchipInterpolator(beats, v)(times).astype(np.float32) for v in (keys.rotations, keys.translations))
    )


def _finished(rig: Rig, proxy: SphereProxy, joints: JointPoses) -> Floats:
    """(frames, bones, 4, 4) skinning matrices, repaired and then smoothed, since repair treats each frame alone."""
    proxy.repair(joints, MILD_OVERLAP * rig.scale)
    rotations, translations = (
        gaussian_filter1d(values, 1.5, axis=0, mode="nearest") for values in (joints.rotations, joints.translations)
    )
    return skinning_matrices(rig, JointPoses(nearest_rotations(rotations), translations))


def _jumps(times: Floats, rng: np.random.Generator) -> Floats:
    """(frames,) heights, m."""
    heights = np.zeros(len(times))
    for top in np.arange(0.7, SECONDS, 1.2):
        if rng.random() < 0.3:
            heights += np.maximum(rng.uniform(0.1, 0.4) - GRAVITY / 2 * (times - top) ** 2, 0)
    return gaussian_filter1d(heights, 0.05 / times[1], mode="nearest")


def _path(
    times: Floats, speeds: Floats, heights: Floats, forward: Floats, pivot: Floats, rng: np.random.Generator
) -> Floats:
    """(frames, 4, 4) moves of the whole character. Speeds are m/s; forward and pivot are (3,)."""
    headings = np.cumsum(_bursts(times, rng) * rng.normal(0, 1.8)) * times[1]
    places = np.tile(np.eye(4), (len(times), 1, 1))
    places[:, :3, :3] = rotations = rotation_matrices(headings[:, None] * [0, 0, 1])
    places[:, :3, 3] = np.cumsum(rotations @ forward * speeds[:, None], axis=0) * times[1] + pivot - rotations @ pivot
    places[:, 2, 3] += heights
    return places
