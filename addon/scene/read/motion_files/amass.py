"""Read a clip in the layout of AMASS: SMPL's joint rotations, with no model."""

import zipfile
from pathlib import Path

import numpy as np

from .....core.data.recording import Recording
from .....core.data.smpl import BODY_JOINTS
from .recordings import from_local, kept_frames, rotation_matrices

# Each body joint's parent, and its offset on a usual adult, cm, Y up. Only proportions and directions matter here.
_SKELETON = (
    (-1, 0, 0, 0), (0, 7, -9, -1), (0, -7, -9, -1), (0, 0, 11, -3), (1, 3, -38, 0), (2, -3, -38, 0), (3, 0, 14, 0),
    (4, -1, -40, -4), (5, 1, -40, -4), (6, 0, 5, 3), (7, 3, -6, 12), (8, -3, -6, 12), (9, 0, 21, -4), (9, 8, 12, -3),
    (9, -8, 12, -3), (12, 0, 7, 5), (13, 9, 3, -1), (14, -9, 3, -1), (16, 26, -1, -3), (17, -26, -1, -3),
    (18, 25, 1, 0), (19, -25, 1, 0),
)  # fmt: skip
_RATE_KEYS = ("mocap_framerate", "mocap_frame_rate")


def read_amass(path: Path) -> Recording:
    """Raises ValueError with the cause."""
    if not zipfile.is_zipfile(path):
        raise ValueError("it is no .npz archive")
    with np.load(path, allow_pickle=False) as stored:
        rate = next((float(stored[key].item()) for key in _RATE_KEYS if key in stored), None)
        if "poses" not in stored or rate is None:
            raise ValueError(f'it lacks "poses" or "{_RATE_KEYS[0]}", so it is no AMASS clip')
        poses, count = stored["poses"], len(BODY_JOINTS)
        if poses.ndim < 2 or not len(poses) or poses[0].size < 3 * count:
            raise ValueError(f'its "poses" are not frames of at least {3 * count} numbers')
        frames = kept_frames(len(poses), rate)
        rotations = rotation_matrices(poses.reshape(len(poses), -1)[frames, : 3 * count].reshape(-1, count, 3))
        table = np.array(_SKELETON)
        translations = np.tile(table[:, 1:] / 100, (len(frames), 1, 1))
        translations[:, 0] = stored["trans"][frames] if "trans" in stored else 0
    return from_local(
        path.stem, rate / frames.step, list(BODY_JOINTS), table[:, 0], table[:, 1:] / 100, rotations, translations
    )
