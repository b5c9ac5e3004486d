"""Guess the values of corrective shape keys in any pose, from poses in which Blender has evaluated their drivers."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..data.arrays import Floats
from ..data.deformer import Slider
from ..data.moving_keys import MovingKey
from ..data.score import ScoredPoses
from ..skinning.rig import Rig
from .joints import joint_poses

ALIKE = np.radians(45)  # a joint that is turned further than this from every example tells nothing


class Correctives:
    def __init__(self, keys: Sequence[MovingKey], examples: ScoredPoses, rig: Rig) -> None:
        """The examples have a value for each of the keys. Those without bones are no correctives."""
        assert examples.key_values is not None
        self._rig, turns = rig, joint_poses(rig, examples.matrices).rotations
        self._known = [
            (key, values, cKDTree(turns[:, key.bones].reshape(len(turns), -1)))
            for key, values in zip(keys, examples.key_values.T, strict=True)
            if key.bones
        ]

    def values(self, matrices: Floats) -> dict[Slider, Floats]:
        """Each one's (poses,) values for (poses, bones, 4, 4) skinning matrices. NaN where no example is alike."""
        turns, found = joint_poses(self._rig, matrices).rotations, {}
        for key, values, tree in self._known:
            distances, nearest = tree.query(turns[:, key.bones].reshape(len(turns), -1))
            # Two rotation matrices are about √2 times their angle apart.
            found[key.slider] = np.where(distances < ALIKE * np.sqrt(2 * len(key.bones)), values[nearest], np.nan)
        return found
