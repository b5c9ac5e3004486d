"""The selected character's meshes and roles, and which garment the Fabric panel shows."""

import bpy
from bpy.types import Object

from ...core.data.errors import DrapeError
from ...core.data.roles import Role
from ..common.handle import Handle
from ..common.objects import select_only
from ..scene.character import Character
from ..scene.lookup import saved_role_map
from ..scene.records.setup import choice_of, save_character, saved_character
from ..scene.roles.editing import check_own_rig, mark_meshes
from ..scene.roles.role_map import RoleMap
from ..scene.selection import selected_rig
from .detected import detected_roles, with_candidates

_picked: Handle | None = None


def is_saved(rig: Object) -> bool:
    """Whether the rig stores its outfit. If not, it is detected, and its meshes' cloth faces may not be marked yet."""
    saved = saved_character(rig)
    return bool(saved.bodies and (saved.garments or choice_of(rig, "has_roles")))


def listed_outfit(rig: Object) -> Character:
    """The saved meshes, else those detected. Where detection fails a list stays empty."""
    saved = saved_character(rig)
    if is_saved(rig):
        return saved
    try:
        role_map = detected_roles(saved)
    except DrapeError:
        return saved
    return Character(rig, saved.bodies or role_map.bodies, role_map.garments, role_map.attachments)


def listed_roles(rig: Object) -> RoleMap:
    saved = saved_character(rig)
    return with_candidates(rig, saved_role_map(saved)) if is_saved(rig) else detected_roles(saved)


def required_rig() -> Object:
    rig = selected_rig()
    if rig is None:
        raise DrapeError("No character is selected. Select its rig or its body.")
    return rig


def selected_outfit() -> Character:
    return listed_outfit(required_rig())


def mark_detected(rig: Object) -> None:
    """Save detected roles on the meshes. Call before `save_character`, or a mesh with some cloth would be all cloth."""
    check_own_rig(rig)
    if not is_saved(rig):
        try:
            role_map = listed_roles(rig)
        except DrapeError:  # the artist mends a failed detection by editing the lists
            return
        mark_meshes(role_map)


def _save_outfit(character: Character) -> None:
    mark_detected(character.rig)
    save_character(character)


def active_garment(garments: list[Object]) -> Object | None:
    """The active object if it is a garment, else the one last picked in the list, else the innermost."""
    candidates = (bpy.context.view_layer.objects.active, _picked and _picked.find(), *garments)
    return next((obj for obj in candidates if obj is not None and obj in garments), None)


def garment_of(character: Character) -> Object:
    """As `active_garment`, but raises DrapeError if there is none."""
    garment = active_garment(character.garments)
    if garment is None:
        raise DrapeError(f'"{character.rig.name}" has no garment. Add one in the Outfit panel.')
    return garment


def selected_garment() -> Object:
    """For work on the cloth alone. If that is a detected part of a mesh, the outfit is saved first."""
    character = selected_outfit()
    garment = garment_of(character)
    if not is_saved(character.rig) and (listed_roles(character.rig).roles[garment] != Role.CLOTH).any():
        _save_outfit(character)
    return garment


def pick_garment(character: Character, garment: Object) -> None:
    """In Object Mode this selects it too. Other modes are left alone, so that posing can go on."""
    global _picked
    _picked = Handle(garment)
    if bpy.context.mode == "OBJECT" and garment.name in bpy.context.view_layer.objects:
        select_only(garment)
        if selected_rig() != character.rig:  # nothing else ties a bare garment to one of several characters
            _save_outfit(character)
