"""Write one garment's deformer: skin weights, shape keys, drivers and the stored model."""

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ....core.data.arrays import Floats
from ....core.data.deformer import GarmentDeformer
from ....core.data.errors import DrapeError
from ....core.data.lbs import Skin
from ...common.evaluation import rest_pose
from ...common.objects import deform_bone_names
from ..records.bones import bones_of, save_bones
from ..records.cloth_faces import Cloth, cloth_of
from ..records.drivers import remove_driven_keys, set_driven_keys
from ..records.expressions import compile_network
from ..records.maps import show_automatic_pins
from ..records.model import StoredModel, cloth_fingerprint
from ..records.original import Original, capture, cover_groups, earlier_parent, restore
from ..records.part import part_names
from ..records.result import RESULT, has_result, result_entry
from ..records.shape_keys import LIVE, POSED, key_names, local_shapes, remove_lone_basis, set_own_keys
from ..records.validation import find_fault
from .restoring import original_to_restore
from .rigging import is_plain_child, write_modifier, write_parent, write_weights
from .working_copy import take_working_copy


def write_garment(
    garment: Object, rig: Object, result: GarmentDeformer, bone_names: list[str], to_rig: Matrix, rig_to_world: Floats
) -> None:
    """To_rig is what `to_rig_space` gives, and rig_to_world the (4, 4) that the deformer was made for."""
    source = take_working_copy(garment)
    cloth = cloth_of(garment)
    if fault := find_fault(result, len(cloth.vertices), len(bone_names)):
        raise DrapeError(f'The result does not fit "{garment.name}": {fault}. Simulate again.')
    original = _remember_original(garment, rig)
    if result_entry(garment, "source") is None:
        RESULT.put(garment, "source", source)
    if part_names(garment):
        _cover_part(garment, original, cloth)
    else:
        RESULT.put(garment, "covered", None)
        write_modifier(garment, rig)
        write_parent(garment, rig, to_rig)
    free = Skin(result.skin.bones[~cloth.sewn], result.skin.weights[~cloth.sewn])
    write_weights(garment, rig, cloth.vertices[~cloth.sewn], free, bone_names)
    pin = result.automatic_pin
    show_automatic_pins(garment, None if pin is None else np.bincount(cloth.vertices, pin, cloth.mesh_size))
    set_own_keys(garment, {}, POSED)
    if drape := result.drape:
        to_world = rig_to_world @ np.array(to_rig)
        shapes = local_shapes(garment, key_names(len(drape.keys)), (drape.still, *drape.keys), to_world)
        set_driven_keys(garment, rig, LIVE, shapes, compile_network(drape.network, bone_names, LIVE))
    else:
        remove_driven_keys(garment, LIVE)
        if not original.had_shape_keys:
            remove_lone_basis(garment)
    network, values = (drape.network, drape.typical_values) if drape else (None, None)
    model = StoredModel(cloth_fingerprint(garment, cloth), bone_names, result.skin, network, pin, values)
    RESULT.put(garment, "model", model)
    RESULT.put(garment, "version", RESULT.version)


def _cover_part(garment: Object, original: Original, cloth: Cloth) -> None:
    """Note which vertices the result covers. If an earlier result covered others, they get their weights back."""
    stored, covered = RESULT.read(garment), cloth.mask.tobytes()
    if "model" in stored and stored.get("covered") != covered:
        restore(garment, original, earlier_parent(garment))
    stored["covered"] = covered


def to_rig_space(garment: Object, rig: Object) -> Matrix:
    """From the garment's space to armature space, at rest."""
    if is_plain_child(garment, rig) and not garment.constraints:
        return garment.matrix_parent_inverse @ garment.matrix_basis
    with rest_pose(rig, [garment]) as depsgraph:
        return rig.evaluated_get(depsgraph).matrix_world.inverted_safe() @ garment.evaluated_get(depsgraph).matrix_world


def _remember_original(garment: Object, rig: Object) -> Original:
    if has_result(garment):
        original = original_to_restore(garment)
        cover_groups(original, garment, deform_bone_names(rig))
    else:
        original = capture(garment, deform_bone_names(rig))
        RESULT.write(garment, parent=garment.parent)
    RESULT.put(garment, "original", original)
    save_bones(garment, bones_of(rig))
    return original
