"""Read the takes of an FBX file with Blender's importer, and leave nothing of it behind."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object, Scene

from .....core.data.recording import Recording
from ....common.actions import actions_of, assign_action, frames_of_action
from ....common.evaluation import evaluate, scratch_scene, shown_scene
from ....common.failures import cause_of
from ....common.objects import fps_of
from ....common.temporary_state import nothing_left_behind
from ..motion import pose_matrices
from .recordings import kept_frames


def read_fbx(path: Path) -> list[Recording]:
    """Raises ValueError with the cause."""
    with _imported(path) as (scene, new):
        rigs = [obj for obj in scene.objects if obj.type == "ARMATURE"]
        rig = max(rigs, key=lambda obj: len(obj.pose.bones), default=None)
        takes = [take for take in actions_of(rig) if take[0] in new] if rig else []
        if rig is None or not takes:
            raise ValueError("it has no animated skeleton")
        names = [path.stem if len(takes) == 1 else f"{path.stem} {action.name.split('|')[-1]}" for action, _ in takes]
        return [_record(name, scene, rig, *take) for name, take in zip(names, takes, strict=True)]


@contextmanager
def _imported(path: Path) -> Iterator[tuple[Scene, set[Any]]]:
    with scratch_scene([]) as scene, shown_scene(scene), nothing_left_behind() as added:
        try:
            bpy.ops.import_scene.fbx(filepath=str(path), use_image_search=False)
        except RuntimeError as error:
            raise ValueError(cause_of(error)) from error
        yield scene, added()


def _record(name: str, scene: Scene, rig: Object, action: Any, slot: Any) -> Recording:
    rig.animation_data_create()
    assign_action(rig, action, slot)
    for obj in [obj for obj in scene.objects if obj.type == "MESH"]:  # skinning them would only cost time
        scene.collection.objects.unlink(obj)
    span, fps = frames_of_action(action), fps_of(scene)
    frames, poses = kept_frames(len(span), fps), []
    for frame in frames:
        evaluated = rig.evaluated_get(evaluate(scene, span[frame]))
        poses.append(np.array(evaluated.matrix_world) @ pose_matrices(evaluated))
    bones, posed = list(rig.pose.bones), np.array(poses)  # pose bones come after their parents
    # The object may be animated too, so only its size is taken: the retargeting finds which way is up.
    rest = np.array([bone.bone.matrix_local for bone in bones])
    rest[:, :3] *= abs(np.linalg.det(np.array(rig.matrix_world))) ** (1 / 3)
    names = [bone.name for bone in bones]
    parents = np.array([names.index(bone.parent.name) if bone.parent else -1 for bone in bones])
    rotations = posed[..., :3, :3] @ np.linalg.inv(rest[:, :3, :3])
    return Recording(name, fps / frames.step, names, parents, rest[:, :3, 3], rotations, posed[..., :3, 3])
