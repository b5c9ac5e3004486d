"""Read a rig's motion as Blender evaluates it, constraints and object motion included."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, Depsgraph, Object, Scene

from ....core.data.arrays import Floats
from ....core.data.outfit import Clip, Skeleton
from ...common.actions import frames_of_action
from ...common.evaluation import (
    all_overridden,
    current_scene,
    evaluate,
    fps_of,
    in_metres,
    posed_scene,
)
from ...common.limits import MAX_FRAME_RANGE, check_limit
from ...common.mesh_arrays import read_array

MAX_FRAMES = 20_000  # of all actions together; beyond it frames are skipped evenly
_BONE_PATH = 'pose.bones["'
_TRANSFORMS = ("location", "rotation_quaternion", "rotation_euler", "rotation_axis_angle", "scale")


def read_frames(rig: Object, skeleton: Skeleton, first: int, last: int) -> Clip:
    """The scene's frames from first to last, both included, as they play."""
    check_limit("The frame range", last - first + 1, MAX_FRAME_RANGE, "frames", "Choose a shorter one.")
    with posed_scene(rig) as scene:
        return _sample(current_scene().name, scene, rig, skeleton, range(first, last + 1))


def read_pose(rig: Object, skeleton: Skeleton, depsgraph: Depsgraph) -> Floats:
    """(1, bones, 4, 4) skinning matrices of the pose that is shown, keyed or not."""
    return skinning_matrices(rig.evaluated_get(depsgraph), skeleton)[None].astype(np.float32)


def read_clips(rig: Object, skeleton: Skeleton) -> list[Clip]:
    """Each of the rig's actions played alone: those it uses, and those that no object uses and that fit its bones."""
    actions = actions_of(rig)
    if not actions:
        return []
    step = math.ceil(sum(len(frames_of_action(action)) for action, _ in actions) / MAX_FRAMES)
    clips = []
    with _solo_scene(rig) as scene:
        for action, slot in actions:
            assign_action(rig, action, slot)
            clips.append(_sample(action.name, scene, rig, skeleton, frames_of_action(action)[::step]))
    return clips


def sample_actions(rig: Object, bone: str, count: int) -> list[Floats]:
    """A bone's (4, 4) world matrix in this many frames of each of the rig's actions."""
    matrices = []
    if actions := actions_of(rig):
        with _solo_scene(rig) as scene:
            for action, slot in actions:
                assign_action(rig, action, slot)
                for frame in np.linspace(action.frame_range[0], action.frame_range[1], count).tolist():
                    evaluated = rig.evaluated_get(evaluate(scene, frame))
                    matrices.append(np.array(evaluated.matrix_world @ evaluated.pose.bones[bone].matrix))
    return matrices


def _sample(name: str, scene: Scene, rig: Object, skeleton: Skeleton, frames: range) -> Clip:
    return Clip(name, fps_of(scene) / frames.step, sample_frames(scene, rig, skeleton, frames))


def sample_frames(scene: Scene, rig: Object, skeleton: Skeleton, frames: Sequence[int]) -> Floats:
    """(frames, bones, 4, 4) skinning matrices."""
    matrices = np.empty((len(frames), len(skeleton.names), 4, 4), np.float32)
    for row, frame in enumerate(frames):
        matrices[row] = skinning_matrices(rig.evaluated_get(evaluate(scene, frame)), skeleton)
    return matrices


def pose_matrices(evaluated: Object) -> Floats:
    """(pose bones, 4, 4), bone to armature space, of an evaluated rig."""
    return read_array(evaluated.pose.bones, "matrix", 16).reshape(-1, 4, 4).swapaxes(1, 2)  # stored by column


def skinning_matrices(evaluated: Object, skeleton: Skeleton) -> Floats:
    """(bones, 4, 4) LBS matrices of an evaluated rig: rest world to posed world, m."""
    index = {name: number for number, name in enumerate(evaluated.pose.bones.keys())}
    posed = pose_matrices(evaluated)[[index[name] for name in skeleton.names]]
    to_world = in_metres(evaluated.matrix_world, skeleton.origin) @ posed
    return to_world @ np.linalg.inv(skeleton.to_world @ skeleton.rest)


def actions_of(rig: Object) -> list[tuple[Action, Any]]:
    """Pairs of action and slot. The slot is None before Blender 4.4."""
    own = _used_by(rig)
    taken = [pair for obj in bpy.data.objects for pair in _used_by(obj)]
    bone_paths = {bone.path_from_id() for bone in rig.pose.bones}
    found = []
    for action in bpy.data.actions:
        for slot, curves in _curves_by_slot(action):
            bones = {curve.data_path.split('"].')[0] + '"]' for curve in curves if _BONE_PATH in curve.data_path}
            fits = len(bones & bone_paths) > len(bones) / 2
            if (len(curves) and (action, slot) in own) or (fits and (action, slot) not in taken):
                found.append((action, slot))
    return found


def _used_by(obj: Object) -> list[tuple[Action, Any]]:
    animation = obj.animation_data
    if animation is None:
        return []
    users: list[Any] = [animation, *(strip for track in animation.nla_tracks for strip in track.strips)]
    return [(user.action, getattr(user, "action_slot", None)) for user in users if user.action]


def _curves_by_slot(action: Any) -> list[tuple[Any, Any]]:
    if not hasattr(action, "slots"):
        return [(None, action.fcurves)]
    bags = (bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags)
    return [(bag.slot, bag.fcurves) for bag in bags if bag.slot.target_id_type in {"OBJECT", "UNSPECIFIED"}]


def assign_action(rig: Object, action: Action | None, slot: Any) -> None:
    rig.animation_data.action = action
    if action is not None and hasattr(action, "slots"):
        rig.animation_data.action_slot = slot


@contextmanager
def _solo_scene(rig: Object) -> Iterator[Scene]:
    """A scratch scene in which any action that is assigned to the rig plays alone and at full influence."""
    solo = {"use_tweak_mode": False, "use_nla": False, "action_influence": 1.0, "action_blend_type": "REPLACE"}
    with action_kept(rig, **solo), posed_scene(rig) as scene:
        yield scene


@contextmanager
def action_kept(rig: Object, **settings: object) -> Iterator[None]:
    """Within, the rig has animation data with these settings, and may play other actions."""
    with ExitStack() as stack:
        stack.enter_context(unkeyed_pose_kept(rig))
        if rig.animation_data is None:
            stack.callback(rig.animation_data_clear)
        animation = rig.animation_data_create()
        stack.enter_context(all_overridden([animation], **settings))
        if hasattr(animation, "last_slot_identifier"):
            stack.callback(setattr, animation, "last_slot_identifier", animation.last_slot_identifier)
        stack.callback(assign_action, rig, animation.action, getattr(animation, "action_slot", None))
        yield


@contextmanager
def unkeyed_pose_kept(rig: Object) -> Iterator[None]:
    """Assigning an action makes Blender play it again, over whatever the artist has posed but not yet keyed."""
    channels = [(owner, name, getattr(owner, name)[:]) for owner in (rig, *rig.pose.bones) for name in _TRANSFORMS]
    try:
        yield
    finally:
        bpy.context.view_layer.update()
        for owner, name, value in channels:
            if getattr(owner, name)[:] != value:
                setattr(owner, name, value)
