"""Keep a linked character's shot meshes in step with its library, and drop them once nothing needs them."""

from collections.abc import Sequence

import bpy
from bpy.types import Mesh, NlaStrip, Object

from ...core.data.errors import DrapeError
from ..common.actions import assign
from ..common.mesh_arrays import mesh_of, positions_of
from ..common.overrides import library_name, reference_of
from .attachments.following import update_attachments
from .character import Character
from .checks import check_mesh
from .records.bakes import Bake, bakes_of, save_bakes
from .records.cloth_faces import cloth_of
from .records.following import ATTACHED
from .records.model import DYNAMICS_PROPERTY, cloth_fingerprint, has_live_swing, read_model
from .records.record import plain_property, set_property
from .records.result import has_result
from .records.shape_keys import put_keys
from .write.playback import binding_of, free, show, shown_bake
from .write.shot_mesh import (
    can_go_back,
    go_back,
    has_own_result,
    has_shot_mesh,
    is_worked_on,
    library_changed,
    renew_shot_mesh,
)


def library_changes(character: Character) -> dict[Object, str]:
    """The meshes that are behind their library, each with a sentence that says so."""
    meshes = (obj for obj in (*character.garments, *character.attachments) if obj.type == "MESH")
    return {
        obj: f"\"{obj.name}\" changed in its library, '{library_name(obj)}'." for obj in filter(library_changed, meshes)
    }


def follow_library(character: Character) -> list[str]:
    """Take over what changed in the library. Bakes stay listed, and play on if they still fit. Returns notes."""
    changed = library_changes(character)
    notes = [f"{change} The shot now has that version." for change in changed.values()]
    for obj in changed:
        check_mesh(obj)
    for obj in changed:
        notes += _renew(obj, character.rig)
    return notes + update_attachments(character.rig) if changed else []


def check_library_drapes(character: Character) -> None:
    """Refuse a library that cannot be baked, before `follow_library` gives up a bake for it."""
    for garment in filter(library_changed, character.garments):
        theirs = reference_of(garment) or garment
        if has_result(theirs) and read_model(theirs).fingerprint != cloth_fingerprint(theirs, cloth_of(theirs)):
            raise DrapeError(
                f"The mesh of \"{garment.name}\" was edited in '{library_name(garment)}' after it was simulated. "
                "Simulate it again, there or in this shot."
            )


def return_to_library(obj: Object) -> list[str]:
    """Drop the shot's bakes and result. Returns notes."""
    if not has_shot_mesh(obj):
        return []
    keep = is_worked_on(obj)
    for bake in bakes_of(obj):
        free(obj, bake)
    notes = _retire(go_back(obj) if can_go_back(obj) else renew_shot_mesh(obj), obj, keep)
    show(obj, shown_bake([reference_of(obj) or obj]))
    return notes


def drop_idle_shot_meshes(character: Character) -> None:
    """Without them, every change in the library reaches the shot by itself."""
    for garment in filter(has_shot_mesh, character.garments):
        if not (bakes_of(garment) or has_own_result(garment) or has_live_swing(garment)) and _is_spare(garment):
            return_to_library(garment)
    if all(reference_of(garment) and not has_shot_mesh(garment) for garment in character.garments):
        for obj in character.attachments:
            if obj.type == "MESH" and has_shot_mesh(obj) and _is_spare(obj):
                return_to_library(obj)


def _is_spare(obj: Object) -> bool:
    reference = reference_of(obj) or obj
    is_alike = not (bakes_of(reference) or has_live_swing(reference)) and ATTACHED.is_on(reference) == ATTACHED.is_on(
        obj
    )
    return is_alike and can_go_back(obj) and not is_worked_on(obj)


def _renew(obj: Object, rig: Object) -> list[str]:
    bakes, shown, keep = bakes_of(obj), shown_bake([obj]), is_worked_on(obj)
    players = {bake.number: bake.player(obj) for bake in bakes}
    blocks = {bake.number: bake.key_blocks(obj) for bake in bakes}
    earlier = renew_shot_mesh(obj)
    for bake in bakes_of(obj):  # the library's own, in whose place the shot has its list
        if bake.output != "cache":
            free(obj, bake)
    save_bakes(obj, bakes)
    binding = binding_of(obj, rig)
    fitting = [bake for bake in bakes if bake.binding == binding and players[bake.number]]
    for bake in (bake for bake in fitting if bake.output != "cache"):
        put_keys(obj, {block.name: positions_of(block) for block in blocks[bake.number]})
        _copy_track(players[bake.number].strips, obj, bake)
    if mesh_of(obj).get(DYNAMICS_PROPERTY) is None:
        set_property(mesh_of(obj), DYNAMICS_PROPERTY, plain_property(earlier, DYNAMICS_PROPERTY))
    if bakes:
        show(obj, shown if shown in fitting else None)
    # A key a frame is for correcting by hand.
    return _retire(earlier, obj, keep or any(bake.output == "frames" for bake in bakes if bake not in fitting))


def _copy_track(strips: Sequence[NlaStrip], obj: Object, bake: Bake) -> None:
    track = mesh_of(obj).shape_keys.animation_data_create().nla_tracks.new()
    track.name = bake.label
    for strip in strips:
        if strip.action:
            assign(track.strips.new(strip.name, round(strip.frame_start), strip.action), strip.action)


def _retire(mesh: Mesh, obj: Object, keep: bool) -> list[str]:
    if keep:
        mesh.use_fake_user = True  # or Blender would drop it on saving
        return [f'The earlier mesh of "{obj.name}" may hold work of yours, and stays in the file as "{mesh.name}".']
    if not mesh.users:
        bpy.data.meshes.remove(mesh)
    return []
