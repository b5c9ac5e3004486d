"""Put a result on a character, and take it off: garments and attachments together, or not at all."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from bpy.types import Object

from ...core.data.arrays import Floats
from ...core.data.deformer import Deformer
from ...core.data.errors import DrapeError
from ..common.evaluation import rig_of
from ..common.mesh_arrays import mesh_of
from ..common.objects import deform_bone_names
from .attachments.following import follow_garments
from .character import Character
from .checks import check_garment, check_writable
from .read.upright import rest_matrices
from .records import result as record
from .records.bakes import bakes_of
from .records.drivers import remove_drivers
from .records.following import followers_of
from .records.maps import show_automatic_pins
from .records.original import load_original, restore
from .records.setup import saved_character
from .records.shape_keys import FAMILIES, set_own_keys
from .write.deformer import original_to_restore, to_rig_space, write_garment
from .write.playback import forget_motion, show_live
from .write.releasing import check_releasable, release_attachments
from .write.snapshot import all_or_nothing
from .write.working_copy import give_back, is_own


def write_deformer(character: Character, deformer: Deformer, rig_to_world: Floats | None = None) -> list[str]:
    """Replace the garments' results, all of them or none. They pair with the deformer's garments in order.

    rig_to_world is the (4, 4) Skeleton.to_world that the deformer was made for, in case the rig has moved since.
    The attachments are brought in step. Returns notes on them.
    """
    rig, garments = character.rig, character.garments
    _check(character, deformer)
    if rig_to_world is None:
        (rig_to_world,) = rest_matrices(rig, [rig])
    placements = [to_rig_space(garment, rig) for garment in garments]
    show_live(garments)
    character = replace(character, attachments=[obj for obj in character.attachments if obj not in garments])
    with all_or_nothing(character):
        release_attachments(rig)  # one of them may be a garment now
        for garment, result, to_rig in zip(garments, deformer.garments, placements, strict=True):
            write_garment(garment, rig, result, deformer.bone_names, to_rig, rig_to_world)
        return follow_garments(character)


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
        original = original_to_restore(garment)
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
        saved = saved_character(rig)
        attachments = [obj for obj in followers[rig] if obj in saved.attachments]
        with suppress(DrapeError):  # a fault in a remaining garment, which Check tells of, must not stop a removal
            follow_garments(Character(rig, saved.bodies, saved.garments + simulated, attachments))


def _check(character: Character, deformer: Deformer) -> None:
    rig = character.rig
    if missing := set(deformer.bone_names) - deform_bone_names(rig):
        raise DrapeError(f'Rig "{rig.name}" no longer has the deform bone "{min(missing)}". Simulate again.')
    for garment in character.garments:
        check_garment(garment)
