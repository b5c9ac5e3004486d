"""What the readers of motion files share."""

import math

import numpy as np

from .....core.data.arrays import Floats, Ints
from .....core.data.recording import Recording

KEPT_FPS, MOST_SECONDS = 30.0, 120.0


def kept_frames(count: int, fps: float) -> range:
    """Every few frames of a fast capture, and only the start of a very long one."""
    if not 0 < fps < math.inf:
        raise ValueError("its frame rate is not a number above zero")
    return range(0, min(count, math.ceil(MOST_SECONDS * fps)), max(int(fps / KEPT_FPS + 0.01), 1))


def rotation_matrices(vectors: Floats) -> Floats:
    """(..., 3, 3) from (..., 3) rotation vectors, radians, by Rodrigues' formula."""
    angles = np.linalg.norm(vectors, axis=-1)[..., None, None]
    cross = np.cross(np.eye(3), vectors[..., None, :]) / np.maximum(angles, 1e-12)
    return np.eye(3) + np.sin(angles) * cross + (1 - np.cos(angles)) * cross @ cross


def from_local(
    name: str, fps: float, names: list[str], parents: Ints, offsets: Floats, rotations: Floats, translations: Floats
) -> Recording:
    """Forward kinematics.

    Local to each parent: (joints, 3) offsets, (frames, joints, 3, 3) rotations, (frames, joints, 3) translations.
    """
    heads, rotations, places = offsets.copy(), rotations.copy(), translations.copy()
    for joint, parent in enumerate(parents):
        if parent >= 0:
            heads[joint] += heads[parent]
            places[:, joint] = places[:, parent] + np.einsum("fij,fj->fi", rotations[:, parent], translations[:, joint])
            rotations[:, joint] = rotations[:, parent] @ rotations[:, joint]
    return Recording(name, fps, names, parents, heads, rotations.astype(np.float32), places.astype(np.float32))
