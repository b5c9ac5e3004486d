"""What a recurrent network reads of a moving figure, after sections 3.3 and 6.4 of Santesteban's thesis.

All is seen from one bone, the anchor, so that place and heading drop out. A network ticks at one rate, whatever the
frame rate. Nothing here looks ahead, so a game can do the same frame by frame. `formats.onnx_swing` traces all but the
clock into a graph, so those parts change no array in place.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Floats, Ints
from .outfit import Clip, Skeleton

RATE = 30.0  # ticks a second
# Lengths are metres on an adult.
ARM = 0.3  # from an axis, at which turning is measured as a speed
JOLT = 3.6  # m/s; a change of velocity within a frame that is larger, and does not last, is a cut
FASTEST, HARDEST = 10.0, 40.0  # m/s and m/s²; more is read as this
# Activity is the recent speed, m/s. It fades in this many seconds, and by a little more, so that it reaches zero.
FADING, CALM, LIVELY = 0.7, 0.02, 0.08
ON_TICK = 1e-3  # of a tick; a frame that comes so little before one is on it


class Stance(NamedTuple):
    back: Floats  # (frames, 3, 3): turns the world to the anchor's axes
    size: Floats  # (frames, 1): the character's, over an adult's
    place: Floats  # (frames, 3), m, of the pivot
    pose: Floats  # (frames, pose codes), m on an adult

    def context(self, shaping: Floats) -> Floats:
        """As of `Ticks`."""
        return np.hstack([self.pose, self.back[:, :, 2], shaping])

    def moves_from(self, earlier: "Stance") -> Floats:
        """(frames, 6 + pose codes), m on an adult: of the pivot, of turning, and of the pose."""
        travel = ((self.back + earlier.back) / 2 @ (self.place - earlier.place)[:, :, None])[:, :, 0] / self.size
        turns = (earlier.back @ self.back.transpose(0, 2, 1)).reshape(-1, 9)
        return np.hstack([travel, (turns[:, [7, 2, 3]] - turns[:, [5, 6, 1]]) * (ARM / 2), self.pose - earlier.pose])


@dataclass
class MotionDescriptor:
    bones: Ints  # (bones,) of the skeleton; the first is the anchor
    to_world: Floats  # (4, 4): the skeleton's, in training
    pivot: Floats  # (3,), m, at rest: the point of the anchor whose velocity is read
    projection: Floats  # (12 bones, pose codes): from the bones' matrices, as the anchor sees them, to the pose's code
    scale: float  # the body's size over an adult's

    @property
    def pose_count(self) -> int:
        return self.projection.shape[1]

    def since_training(self, skeleton: Skeleton) -> Floats:
        """The (4, 4) matrix by which the rig has been moved, turned or scaled."""
        return skeleton.to_world @ np.linalg.inv(self.to_world)

    def stance(self, matrices: Floats) -> Stance:
        """From (frames, bones, 3, 4) skinning matrices, which start from the rest pose as it was in training."""
        linear, shifts = matrices[:, 0, :, :3], matrices[:, 0, :, 3]
        size = np.sqrt(np.square(linear.reshape(-1, 9)).sum(1, keepdims=True) / 3) + 1e-9
        back = linear.transpose(0, 2, 1) / size[:, :, None]
        seen = (back / size[:, :, None])[:, None] @ (matrices - shifts[:, None, :, None] * np.eye(4)[3])
        pose = (seen - np.eye(3, 4)).reshape(-1, len(self.projection)) @ self.projection
        return Stance(back, size * self.scale, (linear @ self.pivot[:, None])[:, :, 0] + shifts, pose)

    def frames(self, skeleton: Skeleton, clip: Clip, shaping: Floats) -> "Frames":
        """Shaping is (frames, numbers), such as the values of the body's keys."""
        stance = self.stance(clip.matrices[:, self.bones, :3] @ self.since_training(skeleton))
        moves = Stance(*(part[1:] for part in stance)).moves_from(Stance(*(part[:-1] for part in stance)))
        return Frames(stance.context(shaping), _without_cuts(moves * clip.fps), clip.fps)


def _without_cuts(velocities: Floats) -> Floats:
    """(frames - 1, velocities), m/s. Across a cut the figure goes on as it did. It may start at any speed."""
    last, was_cut = np.zeros(velocities.shape[1]), False
    for frame, velocity in enumerate(velocities):
        change = velocity - last if frame else velocity[3:]
        was_cut = not was_cut and bool(change @ change > JOLT**2)
        last = velocity[:] = last if was_cut else velocity.clip(-FASTEST, FASTEST)
    return velocities


class Ticks(NamedTuple):
    context: Floats  # (ticks, pose codes + 3 + numbers): the pose, which way is up, and the shaping
    velocities: Floats  # (ticks, 6 + pose codes), m/s on an adult: of the pivot, of turning, and of the pose

    def inputs(self, before: Floats | None = None) -> Floats:
        """(ticks, context + 2 velocities + 6). Before has the velocities a tick earlier than each.

        After the accelerations come the squares that the air's pressure and the centrifugal force go by.
        """
        before = np.vstack([self.velocities[:1], self.velocities[:-1]]) if before is None else before
        mean, on, back = (self.velocities + before) / 2, [1, 2, 0], [2, 0, 1]
        turning = (mean[:, 3:6][:, on] * mean[:, back] - mean[:, 3:6][:, back] * mean[:, on]) / ARM
        changes = (self.velocities - before) * RATE
        accelerations = np.hstack([changes[:, :3] + turning, changes[:, 3:]])
        limited = accelerations / np.maximum(_lengths(accelerations) / HARDEST, 1)
        travel, spin = self.velocities[:, :3], self.velocities[:, 5:6]
        squares = travel * _lengths(travel), np.square(_lengths(travel)), spin * np.abs(spin), np.square(spin)
        return np.hstack([self.context, self.velocities, limited, *squares])


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.square(vectors).sum(1, keepdims=True))


class Frames(NamedTuple):
    context: Floats  # (frames, as of Ticks)
    velocities: Floats  # (frames - 1, as of Ticks), from each frame to the next
    fps: float

    @property
    def times(self) -> Floats:
        """(frames,) in ticks."""
        return np.arange(len(self.context)) * (RATE / self.fps)

    @property
    def last_ticks(self) -> Ints:
        """(frames,): the latest that each has reached."""
        return np.floor(self.times + ON_TICK).astype(int)

    def looped(self, laps: int) -> "Frames":
        """So many times over. The seam may hide a jump back to the start, so it is bridged."""
        lap = np.vstack([self.velocities, (self.velocities[:1] + self.velocities[-1:]) / 2])
        return Frames(np.tile(self.context, (laps, 1)), np.tile(lap, (laps, 1))[:-1], self.fps)

    def ticks(self) -> Ticks:
        """Those up to the last frame. Each has the mean velocity since the one before."""
        ticks = np.arange(self.last_ticks[-1] + 1)
        velocities = np.diff(self._travel(ticks), axis=0)
        return Ticks(_sampled(self.context, self.times, ticks), np.vstack([self._held[:1], velocities]))

    def ahead(self) -> Ticks:
        """For each frame, the next tick as it would be if the figure kept its velocity and its context."""
        left = (self.last_ticks + 1 - self.times)[:, None]
        return Ticks(self.context, self._travel(self.times) - self._travel(self.last_ticks) + left * self._held)

    @property
    def _held(self) -> Floats:
        """(frames, velocities) on the way to each frame."""
        first = self.velocities[:1] if len(self.velocities) else np.zeros((1, self.velocities.shape[1]))
        return np.vstack([first, self.velocities])

    def _travel(self, times: Floats) -> Floats:
        sums = np.cumsum(np.vstack([0 * self._held[:1], self.velocities]), axis=0) * (RATE / self.fps)
        return _sampled(sums, self.times, times)


def _sampled(values: Floats, times: Floats, wanted: Floats) -> Floats:
    return np.column_stack([np.interp(wanted, times, column) for column in values.T])


def next_activity(activity: Floats, velocities: Floats) -> Floats:
    """A tick later, for (rows, 1) activity, m/s, and (rows, velocities)."""
    return np.maximum(activity + (_lengths(velocities) - CALM - activity) / (FADING * RATE), 0)


def activities(velocities: Floats) -> Floats:
    """(ticks, 1), m/s, from rest, for (ticks, velocities)."""
    found = np.zeros((len(velocities), 1))
    for tick in range(1, len(found)):
        found[tick] = next_activity(found[tick - 1, None], velocities[tick, None])
    return found


def liveliness(activity: Floats) -> Floats:
    """The share of a network's output that counts. It is exactly zero for a body that has been still for a while."""
    return np.tanh(activity / LIVELY)
