"""Put anatomical angles on a humanoid, whichever pose it was modelled in."""

import numpy as np

from ..data.arrays import Floats
from ..data.triangles import unit
from ..skinning.rig import Rig
from .angle_ranges import Angles
from .humanoid import Humanoid, Limb
from .joints import JointPoses, rest_poses, rotation_matrices

# All in the figure's own axes, for its left side.
LEFT, BACK, UP = np.eye(3)
# The swing-twist reference: the middle of the shoulder's range, far from the singularity in any natural pose.
MID_REACH = unit(np.array([0.72, -0.6, -0.34]))
# Mean and deviation, degrees, of the upper arm's roll against the plane that the elbow folds in. Hand-keyed motion
# has none; captured skeletons have up to 30 inward.
ELBOW_SKEW = (17.0, 17.0)
SPINE_CURVE, NECK_CURVE = (4.0, 2.0, 1.0), (15.0, 6.0, 3.0)  # deviations about each axis, degrees
CLEAR_BEND = 0.26  # sine of the least rest bend that shows which way an elbow folds


def pose_humanoid(rig: Rig, humanoid: Humanoid, angles: Angles, rng: np.random.Generator) -> JointPoses:
    radians = {joint: np.radians(values) for joint, values in angles.items()}
    count = len(radians["pitch"])
    poses = rest_poses(rig, count)

    def trunk(*joints: str) -> Floats:
        return np.stack([radians[joint][:, 0] for joint in joints], axis=1) @ humanoid.axes.T[: len(joints)]

    poses.rotations[:, rig.root] = rotation_matrices(trunk("pitch", "roll"))
    for chain, total, curving in (
        (humanoid.spine, trunk("bend", "lean", "turn"), SPINE_CURVE),
        (humanoid.neck, trunk("nod", "tilt", "look"), NECK_CURVE),
    ):
        if chain:
            # Spread the bend over the vertebrae at random, since people and retargeting tools differ in that.
            shares = rng.dirichlet(np.full(len(chain), 2.0), count)
            curves = rng.standard_normal((count, len(chain), 3)) * np.radians(curving)
            curves = (curves - curves.mean(1, keepdims=True)) @ humanoid.axes.T  # an S-curve that sums to zero
            poses.rotations[:, chain] = rotation_matrices(shares[..., None] * total[:, None] + curves)

    for side, sign in enumerate((1, -1)):
        axes = humanoid.axes * [sign, 1, 1]
        own = {joint: values[:, side, None] for joint, values in radians.items()}
        heads = rig.heads @ axes
        rotations = _leg_rotations(heads, humanoid.legs[side], own) | _arm_rotations(
            heads, humanoid.arms[side], own, rng
        )
        for bone, turn in rotations.items():
            poses.rotations[:, bone] = axes @ turn @ axes.T
    return poses


def _leg_rotations(heads: Floats, leg: Limb, angles: Angles) -> dict[int, Floats]:
    thigh, shin = unit(np.diff(heads[leg.joints], axis=0))
    hinge = _knee_hinge(thigh)
    swing = rotation_matrices(-angles["hip"] * LEFT - angles["spread"] * BACK)
    return {
        leg.upper: swing @ rotation_matrices(-angles["leg_twist"] * UP) @ _hang(thigh, hinge),
        leg.lower: rotation_matrices((angles["knee"] - _bend(thigh, shin, hinge)) * hinge),
        leg.end: rotation_matrices(angles["ankle"] * hinge),
    }


def _arm_rotations(heads: Floats, arm: Limb, angles: Angles, rng: np.random.Generator) -> dict[int, Floats]:
    upper, fore = unit(np.diff(heads[arm.joints], axis=0))
    hinge = _elbow_hinge(upper, fore)
    direction = rotation_matrices(-angles["arm_forward"] * LEFT - angles["arm_out"] * BACK) @ -UP
    swing = arc(MID_REACH, direction) @ arc(-UP, MID_REACH)
    shoulder = swing @ rotation_matrices(-angles["arm_twist"] * UP) @ _hang(upper, -hinge)
    # Some rigs roll the forearm with the hand and some leave it all to the wrist.
    rolls = rng.normal(0, 0.45, (2, len(direction), 1)) * rng.random((2, len(direction), 1)) ** 0.5
    elbow = rotation_matrices((angles["elbow"] - _bend(upper, fore, hinge)) * hinge) @ rotation_matrices(
        rolls[0] * fore
    )
    skew = rotation_matrices(np.radians(rng.normal(*ELBOW_SKEW, (len(direction), 1))) * upper)
    shoulder = shoulder @ skew
    rotations = {
        arm.upper: shoulder,
        arm.lower: skew.swapaxes(1, 2) @ elbow,
        arm.end: rotation_matrices(rolls[1] * fore),
    }
    if arm.girdle:
        # The clavicle follows a raised arm, except in the many captures that do not record it.
        follow = np.clip(rng.uniform(-0.8, 1.2, len(direction)), 0, 1)[:, None]
        lift = 0.33 * np.maximum(direction[:, 2:] + 0.5, 0)
        clavicle = rotation_matrices(follow * (-lift * BACK + 0.28 * direction[:, 1:2] * UP))
        rotations |= {arm.girdle[0]: clavicle, arm.upper: clavicle.swapaxes(1, 2) @ shoulder}
    return rotations


def limb_frames(rig: Rig, humanoid: Humanoid, limb: Limb, is_arm: bool) -> Floats:
    """(2, 3, 3): for the upper and the lower bone at rest, world columns along it, along the hinge and across both."""
    upper, lower = ways = unit(np.diff(rig.heads[limb.joints], axis=0)) @ humanoid.axes
    hinge = _elbow_hinge(upper, lower) if is_arm else _knee_hinge(upper)
    across = unit(np.cross(ways, hinge))
    return humanoid.axes @ np.stack([ways, np.cross(across, ways), across], axis=2)


def _knee_hinge(thigh: Floats) -> Floats:
    return unit(LEFT - thigh * (thigh @ LEFT))


def _elbow_hinge(upper: Floats, fore: Floats) -> Floats:
    hinge = np.cross(upper, fore)
    return unit(hinge if np.linalg.norm(hinge) >= CLEAR_BEND else np.cross(upper, -BACK))


def _hang(direction: Floats, left: Floats) -> Floats:
    """The rotation that points a bone down, with the given axis across it to the left."""
    return np.stack([left, np.cross(-direction, left), -direction])


def _bend(upper: Floats, lower: Floats, hinge: Floats) -> float:
    return float(np.arctan2(np.cross(upper, lower) @ hinge, upper @ lower))


def arc(start: Floats, end: Floats) -> Floats:
    """The shortest rotations between (..., 3) unit vectors."""
    axis = np.cross(start, end)
    return rotation_matrices(unit(axis) * np.arctan2(np.linalg.norm(axis, axis=-1), (start * end).sum(-1))[..., None])
