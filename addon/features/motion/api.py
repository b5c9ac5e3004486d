"""The public function for outside motion. docs/bodies-and-motion.md describes it."""

from pathlib import Path
from typing import Any

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ....core.data.outfit import Clip, Skeleton
from ....core.data.recording import Retargeted, RetargetJob
from ...common.actions import sampled_action
from ...common.evaluation import current_scene
from ...jobs.character_job import CharacterJob
from ...scene.character import Character
from ...scene.lookup import Meshes, find_body
from ...scene.read.motion_files.folder import read_folder


def retarget(clips: Path | str, body: Meshes = None) -> tuple[list[str], list[str]]:
    """Add each clip of a folder or file to the .blend as an action for the rig. Returns their names, and notes."""
    job = Retargeting(find_body(body), clips)
    notes = job.complete()
    return job.actions, notes


class Retargeting(CharacterJob):
    def __init__(self, character: Character, clips: Path | str) -> None:
        super().__init__(character, check=False)
        outfit, render = self.outfit, current_scene().render
        recordings = read_folder(clips, self.notes)
        self._start("retarget", RetargetJob(outfit.skeleton, outfit.body, recordings, render.fps / render.fps_base))

    def finish(self) -> list[str]:
        """Returns notes, and leaves the names of the new actions in `actions`."""
        result: Retargeted = self.run.result()
        rig, skeleton = self.rig.get(), self.outfit.skeleton
        self.actions = [_add_action(rig, skeleton, clip) for clip in result.clips]
        if any(rig.pose.bones[name].constraints for name in skeleton.names):
            self.notes.append(
                f'Constraints on the deform bones of "{rig.name}" may overrule these actions. '
                "To train on the clips, name their folder when you simulate."
            )
        return self.notes + result.notes


def _add_action(rig: Object, skeleton: Skeleton, clip: Clip) -> str:
    posed = dict(
        zip(
            skeleton.names,
            (np.linalg.inv(skeleton.to_world) @ clip.matrices @ skeleton.to_world @ skeleton.rest).swapaxes(0, 1),
            strict=True,
        )
    )
    curves: dict[tuple[str, int], Any] = {}
    for name, matrices in posed.items():
        bone = rig.pose.bones[name]
        carrier = next((above for above in bone.bone.parent_recursive if above.name in posed), None)
        carried = posed[carrier.name] @ np.linalg.inv(np.array(carrier.matrix_local)) if carrier else np.eye(4)
        local = np.linalg.inv(carried @ np.array(bone.bone.matrix_local)) @ matrices
        channel, turns = _rotations(bone.rotation_mode, [Matrix(one[:3, :3].tolist()) for one in local])
        for path, values in (("location", local[:, :3, 3]), (channel, turns)):
            curves |= {(bone.path_from_id(path), axis): track for axis, track in enumerate(np.array(values).round(6).T)}
    action = sampled_action(clip.name, "OBJECT", 1, curves)
    action.use_fake_user = True
    return action.name


def _rotations(mode: Any, matrices: list[Matrix]) -> tuple[str, list[Any]]:
    """The bone's rotation property, and its values without a flip from frame to frame."""
    turns: list[Any] = []
    for matrix in matrices:
        if mode in ("QUATERNION", "AXIS_ANGLE"):
            turn: Any = matrix.to_quaternion()
            turns.append(-turn if turns and turn.dot(turns[-1]) < 0 else turn)
        else:
            turns.append(matrix.to_euler(mode, *turns[-1:]))
    if mode == "AXIS_ANGLE":
        return "rotation_axis_angle", [(turn.angle, *turn.axis) for turn in turns]
    return "rotation_quaternion" if mode == "QUATERNION" else "rotation_euler", [turn[:] for turn in turns]
