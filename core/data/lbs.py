"""Linear blend skinning (LBS) in numpy. `core/skinning/inverse_lbs.py` undoes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Bools, Floats, Ints

MAX_INFLUENCES, MAX_BODY_INFLUENCES = 4, 8
_POSES_AT_ONCE, _FLOATS_AT_ONCE = 16, 240_000  # skinning in tiles of this size stays in the cache


@dataclass(frozen=True)
class Skin:
    """Skin weights. Each row sums to 1; unused slots weigh 0."""

    bones: Ints  # (vertices, influences)
    weights: Floats  # (vertices, influences)

    @staticmethod
    def from_dense(table: Floats, most: int = MAX_BODY_INFLUENCES) -> "Skin":
        """The strongest bones of (vertices, bones) weights, which have some in every row."""
        width = min(np.count_nonzero(table, axis=1).max(), most)
        bones = np.argsort(-table, axis=1, kind="stable")[:, :width].astype(np.int32)
        return Skin(bones, normalized(np.take_along_axis(table, bones, axis=1)).astype(np.float32))

    @staticmethod
    def joined(skins: Sequence["Skin"]) -> "Skin":
        """Of several meshes as one, with as many influences as the widest has."""
        width = max(skin.bones.shape[1] for skin in skins)

        def stacked(tables: list[Floats]) -> Floats:
            return np.vstack([np.pad(table, ((0, 0), (0, width - table.shape[1]))) for table in tables])

        return Skin(stacked([skin.bones for skin in skins]), stacked([skin.weights for skin in skins]))

    def __getitem__(self, vertices: Ints | Bools | slice) -> "Skin":
        return Skin(self.bones[vertices], self.weights[vertices])

    def dense(self, bone_count: int) -> Floats:
        """(vertices, bones) weights."""
        table = np.zeros((len(self.bones), bone_count), np.float32)
        for bones, weights in zip(self.bones.T, self.weights.T, strict=True):
            table[np.arange(len(table)), bones] += weights
        return table

    def shares_on(self, chosen: Bools) -> Floats:
        """(vertices,): the weight that each has on the chosen (bones,)."""
        return (self.weights * chosen[self.bones]).sum(1)

    def pose(self, positions: Floats, matrices: Floats) -> Floats:
        """Carry (vertices, 3) positions, m, by one pose's (bones, 4, 4) skinning matrices."""
        blended = np.einsum("vi,vijk->vjk", self.weights, matrices[:, :3][self.bones])
        return np.einsum("vjk,vk->vj", blended[:, :, :3], positions) + blended[:, :, 3]

    def pose_each(self, positions: Floats, matrices: Floats) -> None:
        """As `pose`, but faster and in place, for (poses, vertices, 3) positions and (poses, bones, 4, 4)."""
        for first in range(0, len(matrices), _POSES_AT_ONCE):
            poses = slice(first, first + _POSES_AT_ONCE)
            size = _FLOATS_AT_ONCE // (12 * len(matrices[poses]))
            for start in range(0, len(self.bones), size):
                vertices = slice(start, start + size)
                blended, points = self.blended(matrices[poses], vertices), positions[poses, vertices].swapaxes(1, 2)
                turned = np.einsum("pijv,pjv->piv", blended[:, :, :3], np.ascontiguousarray(points))
                for axis in range(3):
                    np.add(turned[:, axis], blended[:, axis, 3], out=points[:, axis])

    def blended(self, matrices: Floats, vertices: slice = slice(None)) -> Floats:
        """(poses, 3, 4, vertices): each vertex's weighted sum of the (poses, bones, 4, 4) skinning matrices."""
        used, table = self._by_bone
        rows = matrices[:, used, :3].transpose(0, 2, 3, 1).reshape(-1, len(used))
        return (rows @ table[:, vertices]).reshape(len(matrices), 3, 4, -1)

    @cached_property
    def _by_bone(self) -> tuple[Ints, Floats]:
        """The bones in use, and their (bones, vertices) weights."""
        used, renumbered = np.unique(self.bones, return_inverse=True)
        return used, Skin(renumbered.reshape(self.bones.shape), self.weights).dense(len(used)).T.copy()


def normalized(weights: Floats) -> Floats:
    """(vertices, bones), with rows that sum to one, or stay zero."""
    sums = weights.sum(axis=1, keepdims=True)
    return weights / np.where(sums > 0, sums, 1)


def sizes_of(matrices: Floats) -> Floats:
    """The (poses,) factors by which (poses, bones, 4, 4) skinning matrices scale a character as a whole."""
    return np.cbrt(np.median(np.abs(np.linalg.det(matrices[..., :3, :3])), axis=1))
