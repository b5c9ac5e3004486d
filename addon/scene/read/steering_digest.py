"""Digest force fields, Follow maps and hooks as `shot_digest` does the rest. The way that it is made must not change.

Each field and hook adds to a sum by its strength. So their names and order do not count, and one that is at zero in a
frame is as if it were not there.
"""

import zlib

import numpy as np

from ....core.data.arrays import Floats
from ....core.data.force_field import ForceField
from .hooks import HookReader
from .steering import Moment, Steering

WIDTH = 9
# The rows, for a garment's quoted name.
SUBJECTS = ("A force field", "The Follow map or slider of {}", "A hook of {}")


class SteeringSampler:
    def __init__(self, steering: Steering) -> None:
        self._to_rig = np.c_[steering.axes.T, -steering.axes.T @ steering.origin]  # (3, 4)
        self._fields = [_projection(WIDTH, 13, _seed_of(field.settings)) for field in steering.fields]
        self._hooks = [list(map(_held_points, own)) for own in steering.hooks]
        self._maps: dict[int, Floats] = {}

    def sample(self, moment: Moment) -> Floats:
        """(garments, SUBJECTS, WIDTH)."""
        samples = np.zeros((len(moment.follows), len(SUBJECTS), WIDTH), np.float32)
        for projection, (matrix, strength) in zip(self._fields, moment.fields, strict=True):
            # The logarithm notices a breeze, and keeps a storm's rounding errors small.
            samples[:, 0] += np.arcsinh(strength) / 8 * projection @ np.append(self._to_rig @ matrix, 1)
        for rows, (painted, amount) in zip(samples, moment.follows, strict=True):
            rows[1, :2] = amount, painted is not None
            if painted is not None:
                if len(painted) not in self._maps:
                    self._maps[len(painted)] = _projection(WIDTH - 2, len(painted))
                rows[1, 2:] = self._maps[len(painted)] @ painted
        for rows, held, hooks in zip(samples, self._hooks, moment.hooks, strict=True):
            for points, (matrix, strength) in zip(held, hooks, strict=True):
                rows[2] += strength * (self._to_rig @ matrix @ points.T).ravel()
        return samples


def _projection(rows: int, columns: int, seed: int = 0) -> Floats:
    """It changes by about the RMS change of what it is applied to."""
    return np.random.RandomState(seed).standard_normal((rows, columns)) / columns**0.5


def _held_points(hook: HookReader) -> Floats:
    """(3, 4): random sums of the vertices that it holds, in homogeneous local coordinates."""
    held = np.flatnonzero(hook.weights)
    return (_projection(3, len(held)) * hook.weights[held]) @ np.c_[hook.rest[held], np.ones(len(held))]


def _seed_of(field: ForceField) -> int:
    """Any other setting gives wholly other numbers."""
    falloffs = [
        (one.power, one.least, -1 if one.most is None else one.most) for one in (field.falloff, field.radial) if one
    ]
    numbers = np.array([field.side, field.size, field.noise, field.seed, *np.ravel(falloffs)], "<f4")
    return zlib.crc32(f"{field.kind} {field.shape}".encode() + numbers.tobytes())
