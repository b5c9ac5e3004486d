"""A passing scene for Blender's exporters, which change frames, poses and actions as they work."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from ....core.data.arrays import Floats
from ...common.actions import assign, key_action
from ...common.evaluation import armature_of, current_scene, evaluate, overridden, scratch_scene, shown_scene
from ...common.mesh_arrays import mesh_of, read_array
from ...scene.read.motion import unkeyed_pose_kept
from ...scene.records.bakes import is_baked_key
from ...scene.records.drivers import remove_neurons
from ...scene.records.shape_keys import drape_key_names, following_key_names


@contextmanager
def cache_stage(objects: Sequence[Object], frames: range, name: str) -> Iterator[None]:
    """The objects themselves, for an exporter that only evaluates them."""
    with _rigs_posed(objects), ExitStack() as stack:
        for obj in objects:
            stack.enter_context(overridden(obj, "hide_render", False))
        stack.enter_context(_stage(objects, frames, name))
        yield


@contextmanager
def morph_stage(objects: Sequence[Object], frames: range, name: str) -> Iterator[list[str]]:
    """Copies under the originals' names, whose shape keys are played by plain F-curves. Yields notes for the user."""
    with _rigs_posed(objects), ExitStack() as stack:
        values = _key_values([obj for obj in objects if obj.type == "MESH"], frames)
        data = {block: stack.enter_context(_double(block)) for block in {obj.data for obj in objects} if block}
        copies = {obj: stack.enter_context(_double(obj)) for obj in objects}
        notes, flattened = [], set()
        for obj, copy in copies.items():
            copy.data, copy.hide_render, copy.hide_select = obj.data and data[obj.data], False, False
            _redirect(copy, obj, copies)
            if obj in values:
                remove_neurons(copy)
                if obj.data not in flattened:
                    _flatten_keys(copy, values[obj], frames[0], stack)
                    flattened.add(obj.data)
                if dropped := _drop_modifiers(copy):
                    notes.append(
                        f'"{copy.name}" is exported without {dropped}, since applying a modifier loses morphs.'
                    )
        stack.enter_context(_stage(list(copies.values()), frames, name))
        yield notes


@contextmanager
def _rigs_posed(objects: Sequence[Object]) -> Iterator[None]:
    with ExitStack() as stack:
        for rig in (obj for obj in objects if obj.type == "ARMATURE"):
            stack.enter_context(unkeyed_pose_kept(rig))
            stack.enter_context(overridden(armature_of(rig), "pose_position", "POSE"))
        yield


@contextmanager
def _stage(objects: Sequence[Object], frames: range, name: str) -> Iterator[Scene]:
    source = current_scene()
    with ExitStack() as stack:
        scene = stack.enter_context(scratch_scene(objects))
        scene.name = name  # exporters name the animation after it
        scene.frame_start, scene.frame_end, scene.frame_current = frames[0], frames[-1], frames[0]
        scene.frame_subframe = 0
        for setting in ("system", "scale_length"):
            setattr(scene.unit_settings, setting, getattr(source.unit_settings, setting))
        stack.enter_context(shown_scene(scene))
        evaluate(scene, frames[0])
        yield scene


def _key_values(meshes: Sequence[Object], frames: range) -> dict[Object, Floats]:
    """(frames, keys) for each mesh that has keys, whatever drives them."""
    rows: dict[Object, list[Floats]] = {obj: [] for obj in meshes if mesh_of(obj).shape_keys}
    with scratch_scene(rows) as scene:
        for frame in frames:
            depsgraph = evaluate(scene, frame)
            for obj, values in rows.items():
                values.append(read_array(mesh_of(obj).shape_keys.evaluated_get(depsgraph).key_blocks, "value", 1)[:, 0])
    return {obj: np.array(values) for obj, values in rows.items()}


@contextmanager
def _double(original: Any) -> Iterator[Any]:
    """A passing copy of a data-block, under its name."""
    with ExitStack() as stack:
        double = original.copy()
        stack.callback(bpy.data.batch_remove, [double])
        name, spare = original.name, double.name
        if original.library is None and original.override_library is None:
            stack.callback(setattr, original, "name", name)
            stack.callback(setattr, double, "name", spare)
            original.name = f"{spare}~"
        double.name = name
        yield double


def _redirect(copy: Object, original: Object, copies: dict[Object, Object]) -> None:
    link = original
    while link.parent is not None and link.parent not in copies:  # the glTF exporter skips the children of outsiders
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


def _drop_modifiers(copy: Object) -> str:
    names = [modifier.name for modifier in copy.modifiers if modifier.type != "ARMATURE"]
    for name in names:
        copy.modifiers.remove(copy.modifiers[name])
    return ", ".join(f'"{name}"' for name in names)
