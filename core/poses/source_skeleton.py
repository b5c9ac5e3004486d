"""Make sense of a recording's skeleton: which way is up, how large it is, and where its limbs are."""

from dataclasses import dataclass, replace

import numpy as np

from ..data.anatomy import ADULT_HEIGHT
from ..data.arrays import Floats, Ints
from ..data.lbs import Skin
from ..data.outfit import Body, Skeleton
from ..data.recording import Recording
from ..data.triangles import perpendicular, unit
from ..skinning.rig import Rig, child_counts, rig_of, skeleton_of
from .humanoid import UP, Humanoid, find_humanoid
from .joints import nearest_rotations
from .limb_matching import UnmatchedError, match_limbs, point_alike
from .neutral_pose import Motion, TPose

# Each takes a file's up axis to Z.
_UPRIGHTS = (np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]), np.eye(3))
MATCHED_FRAMES = 60  # spread over the clip
FLOOR = 0.15  # m by which a figure may sink into it
STRAIGHT = np.cos(np.radians(12))


@dataclass
class Performer:
    """A recording of an adult's size, in metres with Z up."""

    rig: Rig
    humanoid: Humanoid | None
    rotations: Floats  # (frames, bones, 3, 3), from rest, in world space
    places: Floats  # (frames, bones, 3)
    unmatched: str = ""  # why it is no humanoid


def performer_of(recording: Recording) -> Performer:
    """The file's rest pose is used if the motion bears it out, and else a T-pose in its first frame, or a made one."""
    rotations = nearest_rotations(recording.rotations)
    at_rest = _standing(recording, recording.heads, rotations)
    named, names, parents = _named_joints(recording)
    places = recording.places[:, named].astype(float)
    some = places[:: len(places) // MATCHED_FRAMES + 1]
    try:
        motion = Motion(names, parents, rotations[:, named], places, *match_limbs(names, parents, some))
    except UnmatchedError as error:
        motion, at_rest.unmatched = None, str(error)

    def is_borne_out(humanoid: Humanoid | None) -> bool:
        if humanoid is None or motion is None:
            return humanoid is not None
        found = (np.array([limb.joints for limb in pair]) for pair in (humanoid.legs, humanoid.arms))
        return all(point_alike(some, *both) for both in zip(found, (motion.legs, motion.arms), strict=True))

    if is_borne_out(at_rest.humanoid):
        return at_rest
    first = _standing(recording, recording.places[0], rotations @ rotations[0].swapaxes(1, 2))
    if first.humanoid and is_borne_out(first.humanoid) and _is_spread(first.rig.heads, first.humanoid):
        return first
    if motion is None:
        return at_rest
    try:
        return _from_t_pose(motion.t_pose(), names, places)
    except UnmatchedError as error:
        return replace(at_rest, humanoid=None, unmatched=str(error))


def _named_joints(recording: Recording) -> tuple[Ints, list[str], Ints]:
    """The numbers and names of those that are no End Sites, and their parents among them."""
    named = np.flatnonzero([bool(name) for name in recording.names])
    numbers = np.append(np.cumsum(np.isin(np.arange(len(recording.names)), named)) - 1, -1)
    return named, [recording.names[joint] for joint in named], numbers[recording.parents[named]]


def _standing(recording: Recording, heads: Floats, rotations: Floats) -> Performer:
    """With these (joints, 3) heads as its rest pose, stood up in the way that makes it a humanoid, if one does."""
    found = []
    for upright in sorted(_UPRIGHTS, key=lambda matrix: -np.ptp(heads @ matrix[2])):
        found.append(_performer(recording, heads, rotations, upright))
        if found[-1].humanoid is not None:
            return found[-1]
    return found[0]


def _performer(recording: Recording, heads: Floats, rotations: Floats, upright: Floats) -> Performer:
    (named, names, parents), size = _named_joints(recording), np.ptp(heads, axis=0).max() + 1e-12
    points = (heads - heads[0]) @ upright.T * (ADULT_HEIGHT / size)
    rig = rig_of(*_stick_figure(names, parents, points[named], _tails(points, recording.parents)[named]))
    rotations, places = rotations[:, named] @ upright.T, recording.places[:, named] * (ADULT_HEIGHT / size)
    humanoid = find_humanoid(rig)
    world = _world(rotations[:, rig.root], places if humanoid else None, upright)
    return Performer(rig, humanoid, world @ rotations, places @ world.T)


def _from_t_pose(pose: TPose, names: list[str], places: Floats) -> Performer:
    """Names and (frames, joints, 3) places are the recording's."""
    scale = ADULT_HEIGHT / np.ptp(pose.heads, axis=0).max()
    heads, places = scale * pose.heads, scale * places[:, pose.joints]
    figure = _stick_figure([names[joint] for joint in pose.joints], pose.parents, heads, _tails(heads, pose.parents))
    world = _world(pose.rotations[:, 0], places, _UPRIGHTS[0])
    return Performer(rig_of(*figure), pose.humanoid, world @ pose.rotations, places @ world.T)


def _world(pelvis: Floats, places: Floats | None, likeliest: Floats) -> Floats:
    """The one of _UPRIGHTS that has the figure upright and on a floor at zero. In AMASS it is not the skeleton's.

    The pelvis has (frames, 3, 3) rotations from standing, and the places of a humanoid are (frames, joints, 3), m.
    """

    def evidence(upright: Floats) -> float:
        stands = pelvis[:, :, 2].mean(0) @ upright[2] + 0.3 * (upright is likeliest)
        if places is None:
            return stands
        lowest, middle = np.quantile(places @ upright[2], (0, 0.5), axis=1)
        return stands + np.mean((lowest > -FLOOR) & (lowest < 2 * FLOOR) & (middle > 3 * FLOOR))

    return max(_UPRIGHTS, key=evidence)


def _is_spread(heads: Floats, humanoid: Humanoid) -> bool:
    """Whether its (bones, 3) heads are in a T-pose or an A-pose, and not a moment of the motion."""
    legs, arms = (unit(np.diff(heads[[one.joints for one in pair]], axis=1)) for pair in (humanoid.legs, humanoid.arms))
    hips, shoulders = (heads[[one.upper for one in pair]].mean(0) for pair in (humanoid.legs, humanoid.arms))
    cosines = unit(shoulders - hips)[2], -legs[..., 2].max(), *(arms[:, 0] * arms[:, 1]).sum(1)
    return bool(min(cosines) > STRAIGHT and (arms @ humanoid.axes[:, 0] * [[1], [-1]]).min() > 0.6)


def _tails(heads: Floats, parents: Ints) -> Floats:
    """(joints, 3): amid a joint's children, or a little beyond one that has none but an empty End Site."""
    is_empty = (child_counts(parents) == 0) & (np.linalg.norm(heads - heads[parents], axis=1) < 1e-6)
    children = (parents[:, None] == np.arange(len(heads))) & ~is_empty[:, None]
    beyond = heads + 0.06 * unit(heads - heads[np.maximum(parents, 0)])
    tails = np.where(children.any(0)[:, None], children.T @ heads / np.maximum(children.sum(0), 1)[:, None], beyond)
    return np.where(np.linalg.norm(tails - heads, axis=1, keepdims=True) < 1e-3, heads + 1e-3 * UP, tails)


def _stick_figure(names: list[str], parents: Ints, heads: Floats, tails: Floats) -> tuple[Skeleton, Body]:
    """A body of one thin triangle along each bone, which is all that recognising a humanoid needs."""
    # A root with a single child is only a locator, and gets no triangle.
    bones = np.flatnonzero((parents >= 0) | (child_counts(parents) != 1))
    middles = (heads + tails) / 2 + 1e-3 * perpendicular(tails - heads)
    positions = np.stack([heads, tails, middles], axis=1)[bones].reshape(-1, 3)
    skin = Skin(bones.repeat(3)[:, None], np.ones((len(positions), 1)))
    triangles = np.arange(len(positions)).reshape(-1, 3)
    return skeleton_of(names, parents, heads, tails), Body("", positions, triangles, skin)
