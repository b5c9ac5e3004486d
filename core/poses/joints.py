"""Poses as local joint rotations, in which they can be mixed and varied, and forward kinematics."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..data.arrays import Bools, Floats, Ints
from ..skinning.rig import Rig


@dataclass
class JointPoses:
    """Along the rest pose's world axes, about each bone's head."""

    rotations: Floats  # (poses, bones, 3, 3): rotations, and scale where an action has it
    translations: Floats  # (poses, bones, 3), m

    def __len__(self) -> int:
        return len(self.rotations)

    def __getitem__(self, chosen: Ints | Bools) -> "JointPoses":
        return JointPoses(self.rotations[chosen], self.translations[chosen])


def rest_poses(rig: Rig, count: int) -> JointPoses:
    shape = (count, len(rig.parents))
    return JointPoses(np.tile(np.eye(3, dtype=np.float32), (*shape, 1, 1)), np.zeros((*shape, 3), np.float32))


def joined(parts: list[JointPoses]) -> JointPoses:
    return JointPoses(
        np.concatenate([part.rotations for part in parts]), np.concatenate([part.translations for part in parts])
    )


def rotation_matrices(vectors: Floats) -> Floats:
    """(..., 3, 3) matrices from (..., 3) rotation vectors, radians."""
    return Rotation.from_rotvec(vectors.reshape(-1, 3)).as_matrix().reshape(*vectors.shape, 3).astype(np.float32)


def rotation_vectors(rotations: Floats) -> Floats:
    """(..., 3) radians from (..., 3, 3) matrices. Approximate with scale, and zero at exactly half a turn."""
    sines = (rotations[..., [2, 0, 1], [1, 2, 0]] - rotations[..., [1, 2, 0], [2, 0, 1]]) / 2
    size = np.sqrt(np.square(rotations).sum((-1, -2)) / 3)
    sine = np.linalg.norm(sines, axis=-1)
    angles = np.arctan2(sine, (np.trace(rotations, axis1=-1, axis2=-2) - size) / 2)
    return sines * (angles / np.maximum(sine, 1e-9))[..., None]


def nearest_rotations(matrices: Floats) -> Floats:
    """The polar decomposition's rotations, for (..., 3, 3) matrices that were blended or scaled."""
    left, _, right = np.linalg.svd(matrices)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right


def skinning_matrices(rig: Rig, poses: JointPoses) -> Floats:
    """(poses, bones, 4, 4) float32, by forward kinematics."""
    heads = rig.heads.astype(np.float32)
    matrices = np.zeros((*poses.translations.shape[:2], 4, 4), np.float32)
    matrices[..., :3, :3] = poses.rotations
    matrices[..., :3, 3] = heads + poses.translations - np.einsum("pbij,bj->pbi", poses.rotations, heads)
    matrices[..., 3, 3] = 1
    for bone in rig.order[1:]:
        matrices[:, bone] = matrices[:, rig.parents[bone]] @ matrices[:, bone]
    return matrices


def joint_poses(rig: Rig, matrices: Floats) -> JointPoses:
    """Take (poses, bones, 4, 4) skinning matrices apart, less the character's place and heading."""
    matrices = matrices.astype(np.float64)
    # Rigs hide parts by scaling bones to zero; the nudge keeps those invertible.
    local = np.linalg.inv(matrices + 1e-9 * np.eye(4))[:, rig.parents] @ matrices
    root = matrices[:, rig.root, :3, :3]
    heading = np.arctan2(root[:, 1, 0] - root[:, 0, 1], root[:, 0, 0] + root[:, 1, 1])
    local[:, rig.root, :3, :3] = rotation_matrices(heading[:, None] * [0, 0, -1]) @ root
    local[:, rig.carriers] = np.eye(4)
    translations = np.einsum("pbij,bj->pbi", local[..., :3, :3], rig.heads) + local[..., :3, 3] - rig.heads
    translations[:, rig.root] = 0
    return JointPoses(local[..., :3, :3].astype(np.float32), translations.astype(np.float32))


def part_way(rig: Rig, pose: Floats, shares: Floats, moves_root: bool) -> Floats:
    """(steps, bones, 4, 4) at (steps,) shares of the way from rest to a (bones, 4, 4) pose, with the root in its place.

    Unless the root moves too, it also has the pose's tilt from the start.
    """
    joints, root, shares = joint_poses(rig, pose[None]), rig.root, shares[:, None, None]
    rotations = rotation_matrices(shares * Rotation.from_matrix(nearest_rotations(joints.rotations[0])).as_rotvec())
    if not moves_root:
        rotations[:, root] = joints.rotations[0, root]
    place = pose[root] @ np.linalg.inv(skinning_matrices(rig, joints)[0, root])
    between = place @ skinning_matrices(rig, JointPoses(rotations, shares * joints.translations))
    return np.where(shares[..., None] == 1, pose, between)


def mirrored(rig: Rig, poses: JointPoses) -> JointPoses:
    """Swap left and right. A rig with no symmetry keeps its poses."""
    if rig.lateral is None:
        return poses
    flip = (np.eye(3) - 2 * np.outer(rig.lateral, rig.lateral)).astype(np.float32)
    return JointPoses(flip @ poses.rotations[:, rig.twins] @ flip, poses.translations[:, rig.twins] @ flip)
