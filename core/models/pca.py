"""Offsets over time as a few shape keys.

Keys are principal components. Blender pays for every key that is not at zero, so a shot that needs many is cut into
stretches, each with keys of its own that rest at zero elsewhere. Neighbours fade into each other, so that the error
takes no step; a blend of two fits that meet the tolerance meets it too.
"""

import numpy as np
from scipy.linalg import eigh

from ..data.arrays import Floats
from ..data.baked import KeyedMotion

_FADE = np.array([0.16, 0.5, 0.84], np.float32)  # the later stretch's share in the frames that two have in common
_LONGEST = 1024  # frames of a stretch; bounds the eigenproblem
_REWEIGHTINGS = 4
_LENGTH_PRECISION = 0.1


def one_key_a_frame(offsets: Floats) -> KeyedMotion:
    """(frames, vertices, 3) offsets as they are."""
    return KeyedMotion(offsets, np.eye(len(offsets), dtype=np.float32))


def compress(offsets: Floats, tolerance: float, most_active: int) -> KeyedMotion:
    """Keys that put every vertex within the tolerance, m, of its (frames, vertices, 3) offsets, m.

    A stretch has at most `most_active` keys, which must be over twice the frames of a fade.
    """
    frames = len(offsets)
    keys, values = [], []
    start, end = 0, 0
    while end < frames:
        stretch = _longest_stretch(offsets[start : start + _LONGEST].transpose(0, 2, 1), tolerance, most_active)
        end = start + len(stretch.values)
        if start > 0:
            stretch.values[: len(_FADE)] *= _FADE[:, None]
        if end < frames:
            stretch.values[-len(_FADE) :] *= 1 - _FADE[:, None]
        keys.append(stretch.keys)
        values.append(np.pad(stretch.values, ((start, frames - end), (0, 0))))
        start = end - len(_FADE)
    if sum(map(len, keys)) >= frames:
        return one_key_a_frame(offsets)
    return KeyedMotion(np.concatenate(keys), np.hstack(values))


def _longest_stretch(planes: Floats, tolerance: float, most_keys: int) -> KeyedMotion:
    """Keys for as many of the first (frames, 3, vertices) offsets as that many keys can hold."""
    fits, fails = min(most_keys, len(planes)), len(planes) + 1
    while fails - fits > (1 if fails > len(planes) else _LENGTH_PRECISION * fits):
        length = min(2 * fits, len(planes)) if fails > len(planes) else (fits + fails) // 2
        if _Fit(planes[:length], tolerance).curves(most_keys - 1) is None:
            fails = length
        else:
            fits = length
    return _Fit(planes[:fits], tolerance).fewest_keys(most_keys)


class _Fit:
    """Curves over time whose combinations follow every vertex of (frames, 3, vertices) offsets."""

    def __init__(self, planes: Floats, tolerance: float) -> None:
        planes = np.ascontiguousarray(planes, np.float32)
        self._planes, self._tolerance = planes, tolerance
        self._mean = planes.mean(0)
        self._motion = planes - self._mean
        self._gram = _gram(self._motion)

    def curves(self, count: int) -> Floats | None:
        """(frames, count) orthonormal curves that meet the tolerance, if they can be found."""
        gram = self._gram
        for _ in range(_REWEIGHTINGS + 1):
            curves = eigh(gram)[1][:, ::-1][:, :count].astype(np.float32)
            flat = self._motion.reshape(len(curves), -1)
            misses = (curves @ (curves.T @ flat)).reshape(self._motion.shape)
            misses -= self._motion
            excess = np.einsum("fiv,fiv->fv", misses, misses).max(0) / self._tolerance**2
            if excess.max() <= 1:
                return curves
            if np.mean(excess > 1) > 0.5:
                break
            # PCA minimises the mean error, but the tolerance bounds the largest: reweight the worst vertices.
            worst = np.flatnonzero(excess > 0.6)
            emphasis = np.minimum(excess[worst], 10) * np.sqrt(len(excess) / len(worst)) / 2
            gram = gram + _gram(self._motion[:, :, worst] * np.sqrt(emphasis))
        return None

    def fewest_keys(self, most_keys: int) -> KeyedMotion:
        best, too_few, enough = None, -1, min(most_keys, len(self._planes))
        while enough - too_few > 1:
            count = (too_few + enough) // 2
            if (curves := self.curves(count)) is None:
                too_few = count
            else:
                best, enough = curves, count
        if best is None:  # the tolerance is below rounding
            return one_key_a_frame(self._planes.transpose(0, 2, 1))
        shapes = np.tensordot(best.T, self._motion, 1)
        # One key that is always on takes up the shift that brings every curve into [0, 1].
        low, span = best.min(0), np.maximum(np.ptp(best, axis=0), 1e-12)
        keys = np.concatenate([[self._mean + np.tensordot(low, shapes, 1)], shapes * span[:, None, None]])
        values = np.hstack([np.ones((len(best), 1), np.float32), (best - low) / span])
        return KeyedMotion(np.ascontiguousarray(keys.transpose(0, 2, 1)), values)


def _gram(motion: Floats) -> Floats:
    flat = motion.reshape(len(motion), -1).astype(np.float64)
    return flat @ flat.T
