"""Make sense of a recording's skeleton: which way is up, how large it is, and where its limbs are."""

from dataclasses import dataclass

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

# Each takes a file's up axis to Z.
_UPRIGHTS = (np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]), np.eye(3))


@dataclass
class Performer:
    """A recording of an adult's size, in metres with Z up."""

    rig: Rig
    humanoid: Humanoid | None
    rotations: Floats  # (frames, bones, 3, 3), from rest, in world space
    places: Floats  # (frames, bones, 3)


def performer_of(recording: Recording) -> Performer:
    """A file's rest pose may be no pose at all, with every bone along one axis. Then its first frame stands in."""
    rotations, found = nearest_rotations(recording.rotations), []
    for heads, rested in ((recording.heads, rotations), (recording.places[0], rotations @ rotations[0].swapaxes(1, 2))):
        for upright in sorted(_UPRIGHTS, key=lambda matrix: -np.ptp(heads @ matrix[2])):
            found.append(_performer(recording, heads, rested, upright))
            if found[-1].humanoid is not None:
                return found[-1]
    return found[0]


def _performer(recording: Recording, heads: Floats, rotations: Floats, upright: Floats) -> Performer:
    named, size = np.flatnonzero([bool(name) for name in recording.names]), np.ptp(heads, axis=0).max() + 1e-12
    points = (heads - heads[0]) @ upright.T * (ADULT_HEIGHT / size)
    numbers = np.append(np.cumsum(np.isin(np.arange(len(heads)), named)) - 1, -1)
    names, parents = [recording.names[joint] for joint in named], numbers[recording.parents[named]]
    rig = rig_of(*_stick_figure(names, parents, points[named], _tails(points, recording.parents)[named]))
    # The world's up may differ from the skeleton's, as in AMASS.
    body_up = (rotations[:, named[rig.root]] @ upright[2]).mean(0)
    world = max(_UPRIGHTS, key=lambda matrix: body_up @ matrix[2] + 0.3 * (matrix is upright))
    places = recording.places[:, named] @ world.T * (ADULT_HEIGHT / size)
    return Performer(rig, find_humanoid(rig), world @ rotations[:, named] @ upright.T, places)


def _tails(heads: Floats, parents: Ints) -> Floats:
    """(joints, 3): amid a joint's children, or a little beyond one that has none."""
    children = parents[:, None] == np.arange(len(heads))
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
