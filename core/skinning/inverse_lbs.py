"""Inverse LBS: from where cloth is to the offsets that a shape key must hold to put it there."""

import numpy as np

from ..data.arrays import Floats
from ..data.lbs import Skin

# Between bones that are turned nearly half a turn apart, LBS collapses volume, and no sane offset reaches every
# point. Directions that shrink below this share are given up smoothly.
_FLAT = 0.01
_SAFE_VOLUME = 0.05  # above it no direction is near that limit


def unpose(positions: Floats, rest: Floats, skin: Skin, matrices: Floats) -> Floats:
    """(frames, vertices, 3) offsets, m, that skin the (vertices, 3) rest shape to (frames, vertices, 3) positions."""
    offsets = np.empty(positions.shape, np.float32)
    for frame, pose in enumerate(matrices):
        (blended,) = skin.blended(pose[None])
        skinned = np.einsum("ijv,jv->iv", blended[:, :3], np.ascontiguousarray(rest.T)) + blended[:, 3]
        offsets[frame] = _solve(blended[:, :3], positions[frame].T - skinned).T
    return offsets


def largest_error(offsets: Floats, positions: Floats, rest: Floats, skin: Skin, matrices: Floats) -> float:
    """The furthest, m, that the skinned offsets land from the positions. Shapes are as for `unpose`."""
    missed: Floats = rest + offsets
    skin.pose_each(missed, matrices)
    missed -= positions
    return float(np.sqrt(np.einsum("fvi,fvi->fv", missed, missed).max()))


def largest_stretch(skin: Skin, matrices: Floats) -> float:
    """The most that skinning by (frames, bones, 4, 4) matrices can magnify an error in the offsets."""
    used = np.unique(skin.bones[skin.weights > 0])
    return float(np.linalg.svd(matrices[:, used, :3, :3], compute_uv=False).max())


def _solve(linear: Floats, targets: Floats) -> Floats:
    """(3, vertices) solutions for (3, 3, vertices) matrices and (3, vertices) right-hand sides."""
    adjugate = np.stack([np.cross(linear[:, (i + 1) % 3], linear[:, (i + 2) % 3], axis=0) for i in range(3)])
    volume = (adjugate[0] * linear[:, 0]).sum(0)
    size = np.sqrt((linear**2).sum((0, 1)) / 3)
    flat = np.abs(volume) <= _SAFE_VOLUME * size**3
    solved = np.einsum("ijv,jv->iv", adjugate, targets) / np.where(flat, 1, volume)
    if flat.any():
        left, singular, right = np.linalg.svd(linear[:, :, flat].transpose(2, 0, 1))
        gains = singular / np.maximum(singular, _FLAT * np.maximum(size[flat, None], _FLAT)) ** 2
        solved[:, flat] = np.einsum("vki,vk,vjk,jv->iv", right, gains, left, targets[:, flat])
    return solved
