"""Generated motion to train dynamics on: gaits, passages between poses with jumps, and spins and glides."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from ..data.arrays import Floats
from ..data.outfit import Body, Clip, Skeleton
from ..skinning.rig import Rig, rig_of
from .angle_ranges import RUN, WALK, gait_curve, sample_angles
from .humanoid import Humanoid, find_humanoid
from .joints import (
    JointPoses,
    joint_poses,
    nearest_rotations,
    part_way,
    rest_poses,
    rotation_matrices,
    rotation_vectors,
    skinning_matrices,
)
from .posing import pose_humanoid
from .sampling import MILD_OVERLAP
from .self_intersection import SphereProxy

SECONDS = 4.0
KINDS = ("gait", "passage", "spin", "passage", "glide", "passage", "gait", "spin")  # in turn
BEAT, CALM_REACH = 0.67, (0.35, 0.75)  # s from pose to pose in calm motion, and the share of each that is reached
GRAVITY = 9.81  # m/s², for the arc of a jump
FASTEST_SPIN, FASTEST_GLIDE = 12.0, 7.0  # rad/s, and m/s on an adult
SWAY, TWIST = 0.06, 0.3  # m on an adult and radians, root mean square, of the most restless figure
UPRIGHT = 0.93  # share of the poses that are passed through; the others lie down
PELVIC_TILT = 0.22  # radians, root mean square; people, and retargeted clips, hold their hips in many ways
SHAKING, SHAKING_TURN = 0.0045, 0.018  # m on an adult and radians, root mean square, at most
SOLES = 1000  # points of the skin, among which the lowest is sought


def generate_motion(
    skeleton: Skeleton, body: Body, poses: Floats, count: int, rng: np.random.Generator, fps: float = 30.0
) -> list[Clip]:
    """Clips for a cleaned body. Poses are (poses, bones, 4, 4) skinning matrices to pass through."""
    rig = rig_of(skeleton, body)
    humanoid = find_humanoid(rig)
    proxy = SphereProxy(rig, body, humanoid)
    keys = joint_poses(
        rig, poses[np.argsort(-poses[:, rig.root, 2, 2])[: max(int(UPRIGHT * len(poses)), 1)]]
    )  # upright
    times, clips = np.arange(int(SECONDS * fps)) / fps, []
    for index in range(count):
        name, pace = KINDS[index % len(KINDS)], _bursts(times, rng)
        speed, spin, heights, restless = 0.0, 0.0, np.zeros(len(times)), rng.random() ** 2
        forward = rotation_matrices(rng.uniform(0, 7) * np.eye(3)[2])[0]
        if name == "gait" and humanoid is not None:
            speed, spin, restless = 0.6 + 4 * rng.random() ** 1.5, rng.normal(0, 1.2), 0.3 * restless
            (joints, heights), forward = _gait(rig, humanoid, times, pace, speed, rng), -humanoid.axes[:, 1]
            joints.rotations = joints.rotations @ _passage(keys, times, rng.uniform(0, 0.35), rng).rotations
        elif name in ("spin", "glide"):
            is_stiff = rng.random() < 0.4  # as when a rig is moved as a whole
            joints, restless = _passage(keys, times, 0 if is_stiff else rng.random(), rng), 0 if is_stiff else restless
            if name == "spin":  # both ways in turn
                spin = FASTEST_SPIN * rng.uniform(0.3, 1) * (-1) ** (index // (len(KINDS) // 2))
            else:
                speed = FASTEST_GLIDE * rng.uniform(0.3, 1)
                forward = -humanoid.axes[:, 1] if humanoid is not None and rng.random() < 0.6 else forward
        else:
            speed, spin, heights = max(rng.uniform(-1, 1.5), 0), rng.normal(0, 1.2), _jumps(times, rng)
            joints = _passage(keys, times, rng.uniform(0.8, 1.8), rng)
        if humanoid is not None and restless:
            _tilt_pelvis(rig, humanoid, joints, rng)
        matrices = _finished(rig, proxy, joints)
        headings = np.cumsum(_bursts(times, rng) * spin) / fps + restless * TWIST * _wander(times, 1, rng)[:, 0]
        places = _path(headings, speed * pace * rig.scale / fps, forward, rig.heads[rig.root])
        places[:, :2, 3] += restless * SWAY * rig.scale * _wander(times, 2, rng)
        places[:, 2, 3] += heights * rig.scale + (0 if humanoid is None else _sinking(body, matrices, fps))
        clips.append(Clip(name, fps, (places[:, None] @ matrices).astype(np.float32)))
    return clips


def shaken(skeleton: Skeleton, body: Body, clips: list[Clip], rng: np.random.Generator) -> list[Clip]:
    """With noise in every frame, in most clips little. Captured motion has jolts that smooth motion does not teach."""
    rig, found = rig_of(skeleton, body), []
    for clip in clips:
        amount, joints = rng.random() ** 2, rest_poses(rig, len(clip.matrices))
        joints.rotations = rotation_matrices(rng.normal(0, amount * SHAKING_TURN, joints.translations.shape))
        joints.translations[:, rig.root] = rng.normal(0, amount * SHAKING * rig.scale, (len(joints), 3))
        found.append(replace(clip, matrices=clip.matrices @ skinning_matrices(rig, joints)))
    return found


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


def lowest_skin(body: Body, matrices: Floats) -> Floats:
    """The (frames,) heights, m, of the body's lowest point in (frames, bones, 4, 4) poses."""
    chosen = np.argsort(body.positions[:, 2])[:: len(body.positions) // SOLES + 1]
    points = np.tile(body.positions[chosen], (len(matrices), 1, 1))
    body.skin[chosen].pose_each(points, matrices)
    return points[..., 2].min(1)


def _bursts(times: Floats, rng: np.random.Generator) -> Floats:
    """(frames,) in [0, 1]: on and off every second or two, some changes sudden and some gentle."""
    switches = np.cumsum(rng.uniform(0.8, 2.2, 8)) - rng.uniform(0.5, 1.8)
    on = np.searchsorted(switches, times) % 2
    return gaussian_filter1d(on.astype(float), rng.uniform(0.05, 0.22) / times[1], mode="nearest")


def _wander(times: Floats, count: int, rng: np.random.Generator) -> Floats:
    """(frames, count) of about unit size, which change about as fast as a dancer shifts weight."""
    width = rng.uniform(0.12, 0.35) / times[1]
    return gaussian_filter1d(rng.normal(size=(len(times), count)), width, axis=0) * np.sqrt(3.5 * width)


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


def _passage(keys: JointPoses, times: Floats, reach: float, rng: np.random.Generator) -> JointPoses:
    """From pose to pose, holding some. Each is taken up to this share of the way from rest."""
    beats = np.concatenate([[0], np.cumsum(rng.uniform(0.35, 1.0, 12))])
    held = np.cumsum(rng.random(len(beats)) < 0.8) % len(beats)
    picked = keys[rng.integers(len(keys), size=len(beats))[held]]
    shares = np.minimum(reach * rng.uniform(0.3, 1, len(beats)), 1)[held, None, None]
    rotations = rotation_matrices(shares * rotation_vectors(picked.rotations))
    return _interpolated(JointPoses(rotations, shares * picked.translations), beats, times)


def _tilt_pelvis(rig: Rig, humanoid: Humanoid, joints: JointPoses, rng: np.random.Generator) -> None:
    """In place, by a slowly changing angle. Legs and trunk keep their directions."""
    angles = np.linspace(rng.normal(0, PELVIC_TILT), rng.normal(0, PELVIC_TILT), len(joints))
    tilts = rotation_matrices(angles[:, None] * humanoid.axes[:, 0])
    joints.rotations[:, rig.root] = joints.rotations[:, rig.root] @ tilts
    for bone in (*(leg.upper for leg in humanoid.legs), *[one for one in humanoid.spine if one != rig.root][:1]):
        joints.rotations[:, bone] = tilts.swapaxes(1, 2) @ joints.rotations[:, bone]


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
        if rng.random() < 0.25:
            heights += np.maximum(rng.uniform(0.1, 0.4) - GRAVITY / 2 * (times - top) ** 2, 0)
    return gaussian_filter1d(heights, 0.05 / times[1], mode="nearest")


def _sinking(body: Body, matrices: Floats, fps: float) -> Floats:
    """(frames,) changes of height, m, that keep a figure on the floor in (frames, bones, 4, 4) poses."""
    return gaussian_filter1d(body.positions[:, 2].min() - lowest_skin(body, matrices), 0.1 * fps, mode="nearest")


def _path(headings: Floats, strides: Floats, forward: Floats, pivot: Floats) -> Floats:
    """(frames, 4, 4) moves of the whole character, for (frames,) radians and m. Forward and pivot are (3,)."""
    places = np.tile(np.eye(4), (len(headings), 1, 1))
    places[:, :3, :3] = rotations = rotation_matrices(headings[:, None] * [0, 0, 1])
    places[:, :3, 3] = np.cumsum(rotations @ forward * strides[:, None], axis=0) + pivot - rotations @ pivot
    return places
