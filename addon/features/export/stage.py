"""A temporary scene for Blender's exporters, which change frames, poses and actions as they work."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats
from ...common.actions import assign, key_action, unkeyed_pose_kept
from ...common.evaluation import evaluate, overridden, scratch_scene, shown_scene
from ...common.mesh_arrays import mesh_of, read_array
from ...common.objects import current_scene
from ...common.wording import quoted
from ...scene.records.bakes import is_baked_key
from ...scene.records.drivers import remove_neurons
from ...scene.records.shape_keys import drape_key_names, following_key_names


@contextmanager
def staged(objects: Sequence[Object], frames: range, name: str, has_morphs: bool) -> Iterator[list[str]]:
    """Make a scene of these objects and frames the current one. Yields notes for the user.

    An exporter of morph targets gets copies. One that writes a cache only evaluates, so it gets the objects themselves.
    """
    notes: list[str] = []
    units = current_scene().unit_settings
    with ExitStack() as stack:
        for rig in (obj for obj in objects if obj.type == "ARMATURE"):
            stack.enter_context(unkeyed_pose_kept(rig))
            stack.enter_context(overridden([rig.data], pose_position="POSE"))
        if has_morphs:
            objects = _morph_copies(objects, frames, notes, stack)
        stack.enter_context(overridden(objects, hide_render=False))
        scene = stack.enter_context(scratch_scene(objects))
        scene.name = name  # exporters name the animation after it
        scene.frame_start, scene.frame_end, scene.frame_current = frames[0], frames[-1], frames[0]
        scene.frame_subframe = 0
        scene.unit_settings.system, scene.unit_settings.scale_length = units.system, units.scale_length
        stack.enter_context(shown_scene(scene))
        evaluate(scene, frames[0])
        yield notes


def _morph_copies(objects: Sequence[Object], frames: range, notes: list[str], stack: ExitStack) -> list[Object]:
    """Copies whose shape keys are played by plain F-curves. They last as long as the stack."""
    values = _key_values([obj for obj in objects if obj.type == "MESH"], frames)
    data = {block: _named_copy(block, stack) for block in {obj.data for obj in objects} if block}
    copies = {obj: _named_copy(obj, stack) for obj in objects}
    flattened = set()
    for obj, copy in copies.items():
        copy.data, copy.hide_select = obj.data and data[obj.data], False
        _redirect(copy, obj, copies)
        if obj in values:
            remove_neurons(copy)
            if obj.data not in flattened:
                _flatten_keys(copy, values[obj], frames[0], stack)
                flattened.add(obj.data)
            if others := [modifier for modifier in copy.modifiers if modifier.type != "ARMATURE"]:
                dropped = quoted(modifier.name for modifier in others)
                notes.append(f'"{copy.name}" is exported without {dropped}, since applying a modifier loses morphs.')
            for modifier in others:
                copy.modifiers.remove(modifier)
    return list(copies.values())


def _key_values(meshes: Sequence[Object], frames: range) -> dict[Object, Floats]:
    """(frames, keys) for each mesh that has keys, whatever drives them."""
    rows: dict[Object, list[Floats]] = {obj: [] for obj in meshes if mesh_of(obj).shape_keys}
    with scratch_scene(rows) as scene:
        for frame in frames:
            depsgraph = evaluate(scene, frame)
            for obj, values in rows.items():
                values.append(read_array(mesh_of(obj).shape_keys.evaluated_get(depsgraph).key_blocks, "value", 1)[:, 0])
    return {obj: np.array(values) for obj, values in rows.items()}


def _named_copy(original: Any, stack: ExitStack) -> Any:
    """A copy of a data-block, which has the original's name until the stack closes and deletes it."""
    copy = original.copy()
    stack.callback(bpy.data.batch_remove, [copy])
    name, spare = original.name, copy.name
    if not original.library:
        stack.callback(setattr, original, "name", name)
        stack.callback(setattr, copy, "name", spare)
        original.name = f"{spare}~"
    copy.name = name
    return copy


def _redirect(copy: Object, original: Object, copies: dict[Object, Object]) -> None:
    """Point the parent and the Armature modifiers at the copies."""
    link = original
    while link.parent is not None and link.parent not in copies:  # glTF skips a child whose parent is not exported
        link = link.parent
    copy.parent = copies[link.parent] if link.parent else None
    copy.parent_type, copy.parent_bone = link.parent_type if link.parent else "OBJECT", link.parent_bone
    copy.matrix_parent_inverse = original.matrix_parent_inverse
    if link != original:
        follow: Any = copy.constraints.new("COPY_TRANSFORMS")
        follow.target = original
    modifier: Any
    for modifier in list(copy.modifiers):
        if not modifier.show_viewport:
            copy.modifiers.remove(modifier)
        elif modifier.type == "ARMATURE":
            modifier.object = copies.get(modifier.object, modifier.object)


def _flatten_keys(copy: Object, values: Floats, first_frame: int, stack: ExitStack) -> None:
    """Replace drivers and NLA tracks by one action of the (frames, keys) values, and drop our unused keys."""
    mesh = mesh_of(copy)
    keys, live, following = mesh.shape_keys, drape_key_names(copy), following_key_names(copy)
    mesh.animation_data_clear()
    keys.animation_data_clear()
    tracks = {}
    for block, track in list(zip(keys.key_blocks, values.T, strict=True))[1:]:
        is_idle = block.name in following and not track.any()  # it repeats a key that is not shown
        if is_idle or (block.mute and (block.name in live or is_baked_key(block.name))):
            copy.shape_key_remove(block)
        else:
            tracks[block.name] = track * (not block.mute)
    if tracks:
        action = key_action(f"{copy.name} morphs", first_frame, tracks)
        stack.callback(bpy.data.actions.remove, action)
        assign(keys.animation_data_create(), action)
