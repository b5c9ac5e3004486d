"""The mannequin's animation: a short loop of lunges, a knee lift and a side step."""

import math

import bpy
from mathutils import Euler, Vector

# Degrees about the rest pose's X (positive swings a leg back), Y (positive lowers the left arm) and Z.
Pose = dict[str, tuple[float, float, float]]

FPS = 30
_BEAT = 16  # frames

_STAND: Pose = {
    "upper_arm.L": (0, 25, 0),
    "upper_arm.R": (0, -25, 0),
    "forearm.L": (-10, 0, -12),
    "forearm.R": (-10, 0, 12),
}
_LUNGE: Pose = {
    "hips": (4, 0, -8),
    "spine": (2, 0, 10),
    "chest": (-4, 0, 12),
    "head": (-3, 0, -10),
    "thigh.L": (-50, 0, 6),
    "shin.L": (50, 0, 0),
    "foot.L": (-4, 0, 0),
    "thigh.R": (20, 0, 6),
    "shin.R": (25, 0, 0),
    "foot.R": (-8, 0, 0),
    "upper_arm.L": (35, 15, 0),
    "forearm.L": (-25, 0, -30),
    "upper_arm.R": (-40, -12, 0),
    "forearm.R": (-45, 0, 50),
}
_KNEE_LIFT: Pose = {
    "hips": (-5, 0, 0),
    "spine": (6, 0, -8),
    "chest": (0, 0, -10),
    "head": (0, 0, 12),
    "thigh.L": (5, 3, 0),
    "thigh.R": (-68, 6, 0),
    "shin.R": (85, 0, 0),
    "foot.R": (25, 0, 0),
    "shoulder.L": (0, -8, 0),
    "upper_arm.L": (0, -40, 12),
    "forearm.L": (0, -20, -10),
    "shoulder.R": (0, 6, 0),
    "upper_arm.R": (0, 15, -10),
    "forearm.R": (0, 0, 20),
}
_SIDE_BEND: Pose = {
    "hips": (0, 6, 0),
    "spine": (0, 12, 0),
    "chest": (0, 12, 0),
    "head": (0, 6, 0),
    "thigh.L": (-3, -28, 0),
    "foot.L": (22, 12, 0),
    "thigh.R": (-12, -4, 0),
    "shin.R": (22, 0, 0),
    "foot.R": (-10, 0, 0),
    "upper_arm.L": (0, -5, 0),
    "forearm.L": (-15, 0, -20),
    "shoulder.R": (0, 20, 0),
    "upper_arm.R": (0, 75, 0),
    "forearm.R": (0, 45, 0),
}


def _mirrored(pose: Pose) -> Pose:
    return {name.translate(str.maketrans("LR", "RL")): (x, -y, -z) for name, (x, y, z) in pose.items()}


_PHRASE = (_STAND, _LUNGE, _KNEE_LIFT, _STAND, _SIDE_BEND)
_BEATS = (*_PHRASE, *map(_mirrored, _PHRASE), _STAND)
PICTURE_FRAMES = tuple(1 + _BEAT * _PHRASE.index(pose) for pose in (_LUNGE, _KNEE_LIFT, _SIDE_BEND))


def animate(rig: bpy.types.Object) -> None:
    """Key the dance on the rig, and set the scene's range and frame rate to it."""
    scene, bones = bpy.context.scene, rig.pose.bones
    for beat, pose in enumerate(_BEATS):
        for bone in bones:
            rest = bone.bone.matrix_local.to_quaternion()
            turn = Euler([math.radians(angle) for angle in pose.get(bone.name, (0, 0, 0))]).to_quaternion()
            bone.rotation_quaternion = rest.inverted() @ turn @ rest
            bone.keyframe_insert("rotation_quaternion", frame=1 + beat * _BEAT, group=bone.name)
    scene.render.fps, scene.frame_start, scene.frame_end = FPS, 1, _BEAT * (len(_BEATS) - 1)
    _keep_feet_on_floor(rig, range(1, scene.frame_end + 2, 2))
    rig.animation_data.action.name = "Dance"
    scene.frame_set(1)


def _keep_feet_on_floor(rig: bpy.types.Object, frames: range) -> None:
    hips, feet = rig.pose.bones["hips"], [rig.pose.bones[name] for name in ("foot.L", "foot.R")]
    gaps = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        gaps.append(
            min(min(foot.head.z - foot.bone.head_local.z, foot.tail.z - foot.bone.tail_local.z) for foot in feet)
        )
    for frame, gap in zip(frames, gaps, strict=True):
        hips.location = hips.bone.matrix_local.to_quaternion().inverted() @ Vector((0, 0, -gap))
        hips.keyframe_insert("location", frame=frame, group=hips.name)
