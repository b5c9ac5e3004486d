"""Keep a result working when bones are renamed.

Blender renames vertex groups, but not driver paths that end in an array index, as every path into a matrix does.
Transform Channel variables would be renamed, but they give a rotation, which is not the bone's axes under shear.
"""

from contextlib import suppress
from typing import Any

import bpy
from bpy.app import handlers
from bpy.types import Depsgraph, Object, Scene
from bpy.utils import unescape_identifier

from ...core.data.arrays import Ints
from ...core.data.deformer import UP
from ...core.data.errors import DrapeError
from ..common.events import Listeners
from ..common.mesh_arrays import mesh_of
from ..common.objects import armature_of, rig_of
from ..common.window import is_rendering
from .records.bones import bones_of, find_renames, load_bones, renames_since_result, save_bones
from .records.drivers import adopt_stray_keys, feature_drivers
from .records.expressions import BONE_PATH, bone_path
from .records.model import read_model
from .records.original import load_original
from .records.result import RESULT, has_result


def follow_renames(garment: Object) -> None:
    """Bring the drivers and the stored result up to date with the rig's names."""
    rig, earlier = rig_of(garment), load_bones(garment)
    if rig is None or earlier is None or armature_of(rig).is_editmode or garment.library or mesh_of(garment).library:
        return
    now = bones_of(rig)
    if now.equals(earlier):
        return
    renames = find_renames(earlier, now)
    if renames:
        model, original = read_model(garment), load_original(garment)
        RESULT.put(garment, "model", model)
        RESULT.put(garment, "original", original)
        if model.network is not None:
            _point_drivers(garment, rig, model.network.features, model.bone_names)
    for curve in feature_drivers(garment):  # Blender has switched off those that missed a bone
        curve.is_valid = curve.driver.is_valid = True
    save_bones(garment, now)


def bone_fault(rig: Object, garment: Object) -> str:
    """Why the drivers do not read the bones that they were made for, and the fix. Empty if they do."""
    targets = (variable.targets[0] for curve in feature_drivers(garment) for variable in curve.driver.variables)
    paths = (BONE_PATH.match(target.data_path) for target in targets if target.id == rig)
    read = sorted({unescape_identifier(path[1]) for path in paths if path})
    renames = renames_since_result(garment)
    for name in read:
        if name in renames:
            return (
                f'Bone "{name}" is now called "{renames[name]}", so the drape of "{garment.name}" does not follow it. '
                "Open and save the garment's file with the add-on enabled."
            )
        if name not in armature_of(rig).bones:
            return (
                f'The drape of "{garment.name}" needs the bone "{name}", which "{rig.name}" no longer has. '
                "Give the bone its name back, or simulate again."
            )
    return ""


def _point_drivers(garment: Object, rig: Object, features: Ints, bone_names: list[str]) -> None:
    """Paths are set from the (features, 4) table and not renamed, since two objects may share these drivers."""
    bones, names = dict(enumerate(features.ravel()[::2].tolist())), dict(enumerate(bone_names))
    for curve in feature_drivers(garment):
        for order, variable in enumerate(curve.driver.variables):
            target, name = variable.targets[0], names.get(bones.get(2 * curve.array_index + order // 3, UP))
            if target.id == rig and name and (found := BONE_PATH.match(target.data_path)):
                target.data_path = bone_path(name) + target.data_path[found.end() :]


def _follow_in(objects: Any) -> None:
    for obj in objects:
        if obj.type == "MESH" and has_result(obj):
            with suppress(DrapeError):  # the sidebar and Check tell of a damaged result
                follow_renames(obj)


@handlers.persistent
def _after_change(scene: Scene, depsgraph: Depsgraph) -> None:
    if depsgraph.id_type_updated("ARMATURE") and not is_rendering():
        _follow_in(scene.objects)


@handlers.persistent
def _in_whole_file(*_: object) -> None:
    adopt_stray_keys()
    _follow_in(bpy.data.objects)


# The undo step of a renaming is recorded before the repair.
_FILE_EVENTS: list[Any] = [handlers.load_post, handlers.save_pre, handlers.undo_post, handlers.redo_post]
_LISTENERS = Listeners({_after_change: [handlers.depsgraph_update_post], _in_whole_file: _FILE_EVENTS})
register, unregister = _LISTENERS.attach, _LISTENERS.detach
