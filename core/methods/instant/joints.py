"""The joints of the canonical humanoid on a rig, and the pose features that the shipped network reads of each."""

from dataclasses import dataclass

import numpy as np

from ...data.arrays import Floats, Ints
from ...data.deformer import UP
from ...data.outfit import Skeleton
from ...data.triangles import unit
from ...poses.humanoid import Humanoid
from ...poses.posing import limb_frames
from ...skinning.rig import Rig

# How many shape keys each kind of joint drives.
CODES = {"pelvis": 3, "waist": 5, "chest": 5, "collar": 3, "shoulder": 10, "elbow": 4, "hip": 12, "knee": 5}
READINGS = 15  # a joint's 3 x 3 rotation, and the vertical in the frames of two bones


@dataclass
class Joint:
    kind: str
    parent: int  # bone; the joint's own for the pelvis
    bone: int
    partner: int  # a bone whose tilt matters too
    frame: Floats  # (3, 3) world columns: along the bone, along its hinge and across; mirrored on the right side
    centre: Floats  # (3,), m
    moves: int  # the first bone that the joint carries


def joints_of(rig: Rig, humanoid: Humanoid) -> list[Joint]:
    left, back, up = humanoid.axes.T
    trunk, root, spine = np.stack([up, left, back], axis=1), rig.root, humanoid.spine
    joints = [Joint("pelvis", root, root, root, trunk, rig.heads[root], root)]
    below = root
    for kind, bones in (("waist", spine[: (len(spine) + 1) // 2]), ("chest", spine[(len(spine) + 1) // 2 :])):
        if bones:
            joints.append(Joint(kind, below, bones[-1], root, trunk, rig.heads[bones].mean(0), bones[0]))
            below = bones[-1]
    for side, (arm, leg) in enumerate(zip(humanoid.arms, humanoid.legs, strict=True)):
        mirror = (1, -1, 1) if side else (1, 1, 1)
        upper, fore = limb_frames(rig, humanoid, arm, True) * mirror
        thigh, shin = limb_frames(rig, humanoid, leg, False) * mirror
        if arm.girdle:
            joints.append(
                Joint(
                    "collar", below, arm.girdle[-1], arm.upper, trunk * mirror, rig.heads[arm.girdle[0]], arm.girdle[0]
                )
            )
        for kind, parent, bone, partner, frame in (
            ("shoulder", arm.girdle[-1] if arm.girdle else below, arm.upper, below, upper),
            ("elbow", arm.upper, arm.lower, arm.upper, fore),
            ("hip", root, leg.upper, humanoid.legs[1 - side].upper, thigh),
            ("knee", leg.upper, leg.lower, leg.upper, shin),
        ):
            joints.append(Joint(kind, parent, bone, partner, frame, rig.heads[bone], bone))
    return joints


def readings_of(joint: Joint, skeleton: Skeleton) -> tuple[Ints, Floats]:
    """(READINGS, 4) pose features, and the (READINGS, READINGS) matrix that takes their changes to the joint's frame.

    So bone rolls and rest axes drop out, and a network on these readings is still one on plain cosines.
    """
    axes = unit((skeleton.to_world @ skeleton.rest)[:, :3, :3].swapaxes(1, 2)) @ joint.frame  # bone's axis, frame's
    features = [(joint.parent, first, joint.bone, second) for first in range(3) for second in range(3)]
    features += [(UP, 0, bone, axis) for bone in (joint.bone, joint.partner) for axis in range(3)]
    to_frame = np.zeros((READINGS, READINGS))
    to_frame[:9, :9] = np.kron(axes[joint.parent], axes[joint.bone]) * (joint.parent != joint.bone)
    to_frame[9:12, 9:12], to_frame[12:, 12:] = axes[joint.bone], axes[joint.partner]
    return np.array(features, np.int32), to_frame
