"""Stand up a rest pose that lies down, as after a Y-up import, if the rig's actions show which way is up."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats
from ....core.data.triangles import unit
from ...common.evaluation import in_metres, rest_pose
from ...common.objects import deform_bones
from .motion import sample_actions

FRAMES = 5  # of each action
FLAT = 0.4  # a lying figure's height over its length, at most; a tipped-over quadruped reaches below its origin
RAISED = 0.8  # cosine between up in the actions and an axis of the rest pose


def upright_turn(rig: Object, to_world: Floats) -> Floats:
    """The (4, 4) quarter turn about the rig's origin that stands it up, or the identity. To_world is (4, 4)."""
    bones = deform_bones(rig)
    turn = np.eye(4)
    if not bones:
        return turn
    joints = np.array([bone.head_local for bone in bones]) @ to_world[:3, :3].T
    sizes = np.ptp(joints, axis=0)
    is_flat, is_below_floor = sizes[2] < FLAT * sizes.max(), joints[:, 2].min() < -0.25 * sizes[2]
    if not (is_flat or (is_below_floor and sizes[2] < sizes[:2].max())):
        return turn
    # The hips or the chest, where the most chains meet.
    trunk = max(
        bones, key=lambda bone: (min(sum(bool(one.children) for one in bone.children), 3), len(bone.children_recursive))
    )
    at_rest = (to_world @ np.array(trunk.matrix_local))[:3, :3]
    ups = [at_rest @ np.linalg.pinv(posed[:3, :3])[:, 2] for posed in sample_actions(rig, trunk.name, FRAMES)]
    if not ups or not np.isfinite(ups).all():
        return turn
    up = np.median(unit(np.array(ups)), axis=0)
    axis = int(np.abs(up[:2]).argmax())
    if abs(up[axis]) < RAISED * np.linalg.norm(up):
        return turn
    pivot = np.cross(np.sign(up[axis]) * np.eye(3)[axis], (0, 0, 1))
    turn[:3, :3] = np.outer(pivot, pivot) + np.cross(np.eye(3), pivot)
    turn[:3, 3] = to_world[:3, 3] - turn[:3, :3] @ to_world[:3, 3]
    return turn


def rest_matrices(rig: Object, objects: Sequence[Object], origin: Floats | float = 0.0) -> list[Floats]:
    """Each object's (4, 4) matrix to world metres, with the rig in Rest Position and stood up."""
    with rest_pose(rig, objects) as depsgraph:
        to_world, *matrices = (in_metres(obj.evaluated_get(depsgraph).matrix_world, origin) for obj in (rig, *objects))
    turn = upright_turn(rig, to_world)
    return [turn @ matrix for matrix in matrices]
