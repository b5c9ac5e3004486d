"""The selected character's lists of meshes, and which garment the Fabric panel shows."""

import bpy
from bpy.types import Object

from ...core.data.errors import DrapeError
from ..character import Character, nothing_hangs, selected_rig
from ..handle import Handle
from ..roles.detection import detect_roles
from ..store.setup import choice_of, save_meshes, saved_attachments, saved_meshes

_picked: Handle | None = None


def listed_outfit(rig: Object) -> tuple[Character, str]:
    """The saved meshes, else those detected. Where detection fails a list stays empty, and the text says why."""
    character = Character(rig, *saved_meshes(rig), saved_attachments(rig))
    if character.bodies and (character.garments or choice_of(rig, "has_roles")):
        return character, ""
    try:
        casting = detect_roles(rig, character.bodies, character.garments or None)
    except DrapeError as error:
        return character, str(error)
    character = Character(rig, character.bodies or casting.bodies, casting.garments, casting.attachments)
    return character, "" if casting.garments else nothing_hangs(rig, casting)


def selected_outfit() -> Character:
    rig = selected_rig()
    if rig is None:
        raise DrapeError("No character is selected. Select its rig or its body.")
    return listed_outfit(rig)[0]


def save_outfit(character: Character) -> None:
    if character.rig.library:
        raise DrapeError(f'Rig "{character.rig.name}" is linked from another file. Make a library override of it.')
    save_meshes(character.rig, character.bodies, character.garments)


def active_garment(garments: list[Object]) -> Object | None:
    """The active object if it is a garment, else the one last picked in the list, else the innermost."""
    candidates = (bpy.context.view_layer.objects.active, _picked and _picked.find(), *garments)
    return next((obj for obj in candidates if obj is not None and obj in garments), None)


def selected_garment() -> Object:
    """The selected character's `active_garment`."""
    character = selected_outfit()
    garment = active_garment(character.garments)
    if garment is None:
        raise DrapeError(f'"{character.rig.name}" has no garment. Add one in the Outfit panel.')
    return garment


def pick_garment(character: Character, garment: Object) -> None:
    """In Object Mode this selects it too. Other modes are left alone, so that posing can go on."""
    global _picked
    _picked = Handle(garment)
    view_layer = bpy.context.view_layer
    if bpy.context.mode == "OBJECT" and garment.name in view_layer.objects:
        for obj in list(view_layer.objects.selected):
            obj.select_set(False)
        garment.select_set(True)
        view_layer.objects.active = garment
        if selected_rig() != character.rig:  # nothing else ties a bare garment to one of several characters
            save_outfit(character)
