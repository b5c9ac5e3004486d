"""The figures' action, and a rest pose that lies down."""

import bpy
import numpy as np
from mathutils import Matrix, Quaternion, Vector

from .anatomy import SIDES
from .modelling import X, Y, Z

FRAMES = range(1, 42)


def _turn(axis, degrees):
    return Quaternion(axis, np.radians(degrees))


def _running_pose(rig, phase, arm_drop):
    """{bone: turn about the axes of the rest pose}. The head and trunk look around once in two strides."""
    stride, glance = np.sin(phase), np.sin(phase / 2)
    turns = {
        "root": _turn(Z, 15 * glance),
        "hips": _turn(Z, -7 * stride) @ _turn(X, 3),
        "spine": _turn(Z, 8 * stride) @ _turn(X, 5) @ _turn(Y, 6 * glance),
        "chest": _turn(Z, 9 * stride) @ _turn(X, 2 + 4 * np.cos(phase / 2)),
        "neck": _turn(Z, 10 * glance) @ _turn(X, -4),
        "head": _turn(Z, 20 * glance) @ _turn(X, -3 - 6 * np.cos(phase / 2)),
    }
    for side, sign in SIDES.items():
        ahead, lifting = sign * stride, sign * np.cos(phase - 0.1)
        elbow_axis = rig.data.bones[f"forearm.{side}"].matrix_local.col[1].xyz.cross(Vector(-Y))
        turns |= {
            f"shoulder.{side}": _turn(Y, 5 * sign),
            f"upper_arm.{side}": _turn(X, 32 * ahead) @ _turn(Y, sign * (58 - arm_drop + 5 * glance)),
            f"forearm.{side}": _turn(elbow_axis, 52 - 20 * ahead),
            f"hand.{side}": _turn(elbow_axis, 8 * lifting),
            f"thigh.{side}": _turn(X, -16 - 35 * ahead),
            f"shin.{side}": _turn(X, 46 + 36 * lifting),
            f"foot.{side}": _turn(X, -12 * ahead),
        }
    return turns


def key_run(rig, arm_drop):
    """Two strides on the spot, as a loop."""
    scene, hips = bpy.context.scene, rig.pose.bones["hips"]
    scene.frame_start, scene.frame_end = FRAMES[0], FRAMES[-1]
    for frame in FRAMES[::2]:
        phase = 4 * np.pi * (frame - FRAMES[0]) / (len(FRAMES) - 1)
        for name, turn in _running_pose(rig, phase, arm_drop).items():
            bone = rig.pose.bones[name]
            rest = bone.bone.matrix_local.to_quaternion()
            bone.rotation_quaternion = rest.inverted() @ turn @ rest
            bone.keyframe_insert("rotation_quaternion", frame=frame)
        hips.location.y = -0.02 * np.cos(2 * phase)
        hips.keyframe_insert("location", frame=frame)
    scene.frame_set(FRAMES[0])


def lying(figure):
    """Lays the figure's rest pose along +Y, as a Y-up import does. Its action stands it up and looks as it did."""
    scene, rig = bpy.context.scene, figure.rig
    current, standing = scene.frame_current, {}
    for frame in range(scene.frame_start, scene.frame_end + 1):
        scene.frame_set(frame)
        standing[frame] = rig.pose.bones["root"].matrix.copy()
    tip_over = Matrix.Rotation(-np.pi / 2, 4, "X")
    rig.data.transform(tip_over)
    for obj in figure.meshes:
        if obj.parent_type != "BONE":  # those go with their bones
            obj.data.transform(tip_over)
    bpy.context.view_layer.update()
    root = rig.pose.bones["root"]
    for frame, matrix in standing.items():
        root.matrix_basis = root.bone.matrix_local.inverted() @ matrix
        root.keyframe_insert("rotation_quaternion", frame=frame)
        root.keyframe_insert("location", frame=frame)
    scene.frame_set(current)
    return figure
