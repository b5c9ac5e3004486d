"""Write a deformer onto garments, and remove it."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core.data import archive
from ...core.data.arrays import Floats
from ...core.data.deformer import Deformer, Drape
from ...core.data.errors import DrapeError
from ..mesh_arrays import basis_of, mesh_of
from ..read.checks import check_garment, check_writable
from ..read.evaluation import in_metres, rest_pose
from ..store import record
from ..store.maps import show_automatic_pins
from ..store.model import save_model
from .drivers import add_drivers, remove_drivers
from .expressions import compile_network
from .original import Original, capture, cover_groups, restore
from .rigging import deform_bone_names, is_plain_child, write_modifier, write_parent, write_weights
from .shape_keys import key_names, remove_lone_basis, set_own_keys
from .snapshot import all_or_nothing
from .validation import find_fault


def write_deformer(
    rig: Object, garments: Sequence[Object], deformer: Deformer, rig_to_world: Floats | None = None
) -> None:
    """Replace the garments' results, all of them or none. They pair with the deformer's garments in order.

    rig_to_world is the (4, 4) Skeleton.to_world that the deformer was made for, in case the rig has moved since.
    """
    _check(rig, garments, deformer)
    if rig_to_world is None:
        with rest_pose(rig, []) as depsgraph:
            rig_to_world = in_metres(rig.evaluated_get(depsgraph).matrix_world)
    placements = [_to_rig(garment, rig) for garment in garments]
    with all_or_nothing(rig, garments):
        for garment, result, to_rig in zip(garments, deformer.garments, placements, strict=True):
            original = _remember_original(garment, rig)
            write_weights(garment, rig, result.skin, deformer.bone_names)
            show_automatic_pins(garment, result.automatic_pin)
            write_modifier(garment, rig)
            write_parent(garment, rig, to_rig)
            remove_drivers(garment)
            if result.drape is not None:
                _write_drape(garment, rig, result.drape, deformer.bone_names, rig_to_world @ np.array(to_rig))
            else:
                set_own_keys(garment, {})
                if not original.had_shape_keys:
                    remove_lone_basis(garment)
            save_model(garment, result, deformer.bone_names)


def remove_results(garments: Sequence[Object]) -> None:
    """Put the garments back as they were before their first result. Those without one are left alone."""
    simulated = [garment for garment in dict.fromkeys(garments) if record.has_result(garment)]
    for garment in simulated:
        check_writable(garment)
    for garment, original in [(garment, _load_original(garment)) for garment in simulated]:
        remove_drivers(garment)
        set_own_keys(garment, {})
        show_automatic_pins(garment, None)
        restore(garment, original, record.record_of(garment).get("parent"))
        del garment[record.PROPERTY]


def _check(rig: Object, garments: Sequence[Object], deformer: Deformer) -> None:
    if missing := set(deformer.bone_names) - deform_bone_names(rig):
        raise DrapeError(f'Rig "{rig.name}" no longer has the deform bone "{min(missing)}". Simulate again.')
    for garment, result in zip(garments, deformer.garments, strict=True):
        check_garment(garment)
        if fault := find_fault(result, len(mesh_of(garment).vertices), len(deformer.bone_names)):
            raise DrapeError(f'The result does not fit "{garment.name}": {fault}. Simulate again.')


def _to_rig(garment: Object, rig: Object) -> Matrix:
    """From the garment's space to armature space, at rest."""
    if is_plain_child(garment, rig) and not garment.constraints:
        return garment.matrix_parent_inverse @ garment.matrix_basis
    with rest_pose(rig, [garment]) as depsgraph:
        return rig.evaluated_get(depsgraph).matrix_world.inverted_safe() @ garment.evaluated_get(depsgraph).matrix_world


def _load_original(garment: Object) -> Original:
    fix = f'Delete its custom property "{record.PROPERTY}" to go on from the garment as it is now.'
    return record.unpack(garment, "original", Original, fix)


def _remember_original(garment: Object, rig: Object) -> Original:
    if record.has_result(garment):
        original = _load_original(garment)
        cover_groups(original, garment, deform_bone_names(rig))
    else:
        original = capture(garment, deform_bone_names(rig))
        garment[record.PROPERTY] = {"version": record.VERSION} | ({"parent": garment.parent} if garment.parent else {})
    record.put_bytes(garment, "original", archive.dumps(original))
    return original


def _write_drape(garment: Object, rig: Object, drape: Drape, bone_names: list[str], to_world: Floats) -> None:
    to_local = np.linalg.inv(to_world[:3, :3]).T.astype(np.float32)
    basis = basis_of(mesh_of(garment))
    names = key_names(len(drape.keys))
    shapes = (basis + offsets @ to_local for offsets in (drape.still, *drape.keys))
    set_own_keys(garment, dict(zip(names, shapes, strict=True)))
    garment.show_only_shape_key = False
    add_drivers(garment, rig, compile_network(drape.network, bone_names, names[0], names[1:]))
