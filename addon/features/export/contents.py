"""Choose what an export holds: everything that is on the rig and that the artist shows."""

from collections.abc import Iterator
from typing import Any

from bpy.types import Object

from ...common.objects import current_scene
from ...common.wording import quoted
from ...scene.character import Character
from .formats import Format

# For each modifier that binds an object to another, the setting that names the other.
_BINDING_MODIFIERS = {"ARMATURE": "object", "MESH_DEFORM": "object", "SURFACE_DEFORM": "target"}
_CARRYING_CONSTRAINTS = {"CHILD_OF", "COPY_TRANSFORMS", "ARMATURE"}


def choose_contents(character: Character, kind: Format) -> tuple[list[Object], list[str]]:
    """The objects, with the rig first, and notes on those that are left out."""
    always = list(dict.fromkeys([character.rig, *character.bodies, *character.garments]))
    others = [obj for obj in _with_all_they_carry([*always, *character.attachments]) if obj not in always]
    rigs = [obj for obj in (character.rig, *others) if obj.type == "ARMATURE"]
    widgets = {bone.custom_shape for rig in rigs for bone in rig.pose.bones}

    def why_left_out(obj: Object) -> str:
        if obj in widgets:
            return "used as the custom shape of a bone"
        if obj.hide_render or not obj.visible_get():
            return "hidden. Show an object in the viewport and in renders to export it"
        if obj.type not in kind.object_types:
            return f"of a type that {kind.name} cannot hold. Convert an object to a mesh to export it"
        return ""

    reasons = {obj: why_left_out(obj) for obj in others}
    kept = [*always, *(obj for obj in others if not reasons[obj])]
    for obj in kept:  # the list grows: a hidden empty or rig is needed if it carries something that is kept
        kept += {one for one in _carriers(obj) if one in reasons and one.type in ("EMPTY", "ARMATURE")} - set(kept)
    left_out: dict[str, list[str]] = {}
    for obj in others:
        if obj not in kept:
            left_out.setdefault(reasons[obj], []).append(obj.name)
    return kept, [f"Left out {quoted(sorted(names))}: {reason}." for reason, names in left_out.items()]


def _with_all_they_carry(objects: list[Object]) -> list[Object]:
    carried: dict[Object, list[Object]] = {}
    for obj in current_scene().objects:
        for carrier in _carriers(obj):
            carried.setdefault(carrier, []).append(obj)
    found = list(objects)
    for obj in found:
        found += carried.pop(obj, [])
    return list(dict.fromkeys(found))


def _carriers(obj: Object) -> Iterator[Object]:
    """What moves the object directly."""
    found = [obj.parent]
    found += [getattr(one, _BINDING_MODIFIERS[one.type]) for one in obj.modifiers if one.type in _BINDING_MODIFIERS]
    constraint: Any
    for constraint in obj.constraints:
        if constraint.type in _CARRYING_CONSTRAINTS and constraint.enabled:
            found += [one.target for one in getattr(constraint, "targets", [constraint])]
    return filter(None, found)
