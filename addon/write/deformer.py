"""Write a deformer onto garments, and remove it."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.data import archive
from ...core.data.arrays import Floats, Ints
from ...core.data.deformer import Deformer, Drape, GarmentDeformer
from ...core.data.errors import DrapeError
from ...core.data.outfit import Skin
from ..bake.records import bakes_of
from ..bake.showing import forget_motion, show_live
from ..mesh_arrays import mesh_of
from ..read.checks import check_garment, check_writable
from ..read.evaluation import rest_pose, rig_of
from ..read.parts import Cloth, cloth_of
from ..read.upright import rest_matrices
from ..store import record
from ..store.bones import bones_of, save_bones
from ..store.following import followers_of
from ..store.maps import show_automatic_pins
from ..store.model import save_model
from ..store.part import part_names
from ..store.setup import saved_attachments, saved_meshes
from .attachments import follow_garments
from .drivers import add_drivers, remove_drivers
from .expressions import compile_network
from .original import Original, capture, cover_groups, restore, with_later_work
from .releasing import check_releasable, release_attachments
from .rigging import deform_bone_names, is_plain_child, write_modifier, write_parent, write_weights
from .shape_keys import FAMILIES, LIVE, POSED, key_names, local_shapes, remove_lone_basis, set_own_keys
from .snapshot import all_or_nothing
from .stored_original import load_original
from .validation import find_fault
from .working_copy import give_back, is_own, take_working_copy


def write_deformer(
    rig: Object,
    garments: Sequence[Object],
    deformer: Deformer,
    rig_to_world: Floats | None = None,
    attachments: Sequence[Object] | None = None,
) -> list[str]:
    """Replace the garments' results, all of them or none. They pair with the deformer's garments in order.

    rig_to_world is the (4, 4) Skeleton.to_world that the deformer was made for, in case the rig has moved since.
    The attachments, by default those saved on the rig, are brought in step. Returns notes on them.
    """
    _check(rig, garments, deformer)
    if rig_to_world is None:
        (rig_to_world,) = rest_matrices(rig, [rig])
    placements = [_to_rig(garment, rig) for garment in garments]
    show_live(garments)
    attachments = [
        obj for obj in (saved_attachments(rig) if attachments is None else attachments) if obj not in garments
    ]
    with all_or_nothing(rig, garments, attachments):
        release_attachments(rig)  # one of them may be a garment now
        for garment, result, to_rig in zip(garments, deformer.garments, placements, strict=True):
            _write_garment(garment, rig, result, deformer.bone_names, to_rig, rig_to_world)
        return follow_garments(rig, garments, attachments)


def remove_results(garments: Sequence[Object]) -> None:
    """Put the garments back as they were before their first result, and what rides on them."""
    simulated = [garment for garment in dict.fromkeys(garments) if record.has_result(garment)]
    for garment in simulated:
        check_writable(garment)
        load_original(garment)
        bakes_of(garment)  # whatever is damaged is refused before the first garment changes
    rigs = {rig_of(garment) for garment in simulated}
    followers = {rig: followers_of(rig) for rig in rigs}
    check_releasable([obj for objects in followers.values() for obj in objects])
    for rig in rigs:
        release_attachments(rig)
    for garment in simulated:
        original = _original_to_restore(garment)
        if not is_own(mesh_of(garment)):  # a linked duplicate, made since, keeps its result
            garment.data = mesh_of(garment).copy()
        forget_motion(garment)
        for family in FAMILIES:
            remove_drivers(garment, family)
            set_own_keys(garment, {}, family)
        show_automatic_pins(garment, None)
        restore(garment, original, record.record_of(garment).get("parent"))
        give_back(garment, record.record_of(garment))
        del garment[record.PROPERTY]
    for rig in filter(None, rigs):
        attachments = [obj for obj in followers[rig] if obj in saved_attachments(rig)]
        with suppress(DrapeError):  # a fault in a remaining garment, which Check tells of, must not stop a removal
            follow_garments(rig, [*saved_meshes(rig)[1], *simulated], attachments)


def _check(rig: Object, garments: Sequence[Object], deformer: Deformer) -> None:
    if missing := set(deformer.bone_names) - deform_bone_names(rig):
        raise DrapeError(f'Rig "{rig.name}" no longer has the deform bone "{min(missing)}". Simulate again.')
    for garment in garments:
        check_garment(garment)


def _write_garment(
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


def _original_to_restore(garment: Object) -> Original:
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


def _to_rig(garment: Object, rig: Object) -> Matrix:
    """From the garment's space to armature space, at rest."""
    if is_plain_child(garment, rig) and not garment.constraints:
        return garment.matrix_parent_inverse @ garment.matrix_basis
    with rest_pose(rig, [garment]) as depsgraph:
        return rig.evaluated_get(depsgraph).matrix_world.inverted_safe() @ garment.evaluated_get(depsgraph).matrix_world


def _remember_original(garment: Object, rig: Object) -> Original:
    if record.has_result(garment):
        original = _original_to_restore(garment)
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
