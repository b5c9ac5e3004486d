"""Write a deformer onto garments, and remove it."""

from contextlib import suppress

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ....core.data import archive
from ....core.data.arrays import Floats, Ints
from ....core.data.deformer import Drape, GarmentDeformer
from ....core.data.errors import DrapeError
from ....core.data.outfit import Skin
from ...common.evaluation import rest_pose
from ...common.mesh_arrays import mesh_of
from ...common.objects import deform_bone_names
from ..records import result as record
from ..records.bones import bones_of, save_bones
from ..records.cloth_faces import Cloth, cloth_of
from ..records.drivers import add_drivers, remove_drivers
from ..records.expressions import compile_network
from ..records.maps import show_automatic_pins
from ..records.model import save_model
from ..records.original import Original, capture, cover_groups, load_original, restore, with_later_work
from ..records.part import part_names
from ..records.shape_keys import LIVE, POSED, key_names, local_shapes, remove_lone_basis, set_own_keys
from ..records.validation import find_fault
from .rigging import is_plain_child, write_modifier, write_parent, write_weights
from .working_copy import take_working_copy


def write_garment(
    garment: Object, rig: Object, result: GarmentDeformer, bone_names: list[str], to_rig: Matrix, rig_to_world: Floats
) -> None:
    source = take_working_copy(garment)
    cloth = cloth_of(garment)
    if fault := find_fault(result, len(cloth.vertices), len(bone_names)):
        raise DrapeError(f'The result does not fit "{garment.name}": {fault}. Simulate again.')
    original = _remember_original(garment, rig)
    stored = record.record_of(garment)
    stored.update({entry: value for entry, value in source.items() if entry not in stored})
    if part_names(garment):
        _free_the_rest(garment, original, cloth)
    else:
        stored.pop("covered", None)
        write_modifier(garment, rig)
        write_parent(garment, rig, to_rig)
    free = Skin(result.skin.bones[~cloth.sewn], result.skin.weights[~cloth.sewn])
    write_weights(garment, rig, cloth.vertices[~cloth.sewn], free, bone_names)
    pin = result.automatic_pin
    show_automatic_pins(garment, None if pin is None else np.bincount(cloth.vertices, pin, cloth.mesh_size))
    remove_drivers(garment)
    set_own_keys(garment, {}, POSED)
    if result.drape is not None:
        _write_drape(garment, rig, result.drape, bone_names, rig_to_world @ np.array(to_rig))
    else:
        set_own_keys(garment, {})
        if not original.had_shape_keys:
            remove_lone_basis(garment)
    save_model(garment, result, bone_names)


def _free_the_rest(garment: Object, original: Original, cloth: Cloth) -> None:
    """If an earlier result covered another part of the mesh, give that its own weights again."""
    stored, covered = record.record_of(garment), _mask(cloth).tobytes()
    if "model" in stored and stored.get("covered") != covered:
        restore(garment, original, stored.get("parent"))
    stored["covered"] = covered


def _mask(cloth: Cloth) -> Ints:
    """(mesh vertices,) booleans."""
    return np.isin(np.arange(cloth.mesh_size), cloth.vertices)


def original_to_restore(garment: Object) -> Original:
    """Where the result covers only a part, the rest of the object is the artist's, and stays as it is by now."""
    original, stored = load_original(garment), record.record_of(garment)
    if not isinstance(stored.get("covered"), bytes):
        return original
    covered = np.frombuffer(stored["covered"], np.uint8) > 0
    if len(covered) != len(mesh_of(garment).vertices):
        covered = np.ones(len(mesh_of(garment).vertices), bool)
        with suppress(DrapeError):
            covered = _mask(cloth_of(garment))
    stored.pop("parent", None)
    stored.update({"parent": garment.parent} if garment.parent else {})
    return with_later_work(original, garment, covered)


def to_rig_space(garment: Object, rig: Object) -> Matrix:
    """From the garment's space to armature space, at rest."""
    if is_plain_child(garment, rig) and not garment.constraints:
        return garment.matrix_parent_inverse @ garment.matrix_basis
    with rest_pose(rig, [garment]) as depsgraph:
        return rig.evaluated_get(depsgraph).matrix_world.inverted_safe() @ garment.evaluated_get(depsgraph).matrix_world


def _remember_original(garment: Object, rig: Object) -> Original:
    if record.has_result(garment):
        original = original_to_restore(garment)
        cover_groups(original, garment, deform_bone_names(rig))
    else:
        original = capture(garment, deform_bone_names(rig))
        garment[record.PROPERTY] = {"version": record.VERSION} | ({"parent": garment.parent} if garment.parent else {})
    record.put_bytes(garment, "original", archive.dumps(original))
    save_bones(garment, bones_of(rig))
    return original


def _write_drape(garment: Object, rig: Object, drape: Drape, bone_names: list[str], to_world: Floats) -> None:
    set_own_keys(garment, local_shapes(garment, key_names(len(drape.keys)), (drape.still, *drape.keys), to_world))
    garment.show_only_shape_key = False
    add_drivers(garment, rig, compile_network(drape.network, bone_names, LIVE))
