"""Bind a garment to a rig: weights, Armature modifier and parent."""

from typing import Any

import numpy as np
from bpy.types import ArmatureModifier, Object
from mathutils import Matrix

from ...core.data.outfit import Skin
from ..mesh_arrays import fill_group
from ..read.evaluation import armature_of

MODIFIER_NAME = "Neural Drape Armature"
# Plain linear blend skinning, which is what the network was trained with.
ARMATURE_SETTINGS = {
    "use_vertex_groups": True,
    "use_bone_envelopes": False,
    "use_deform_preserve_volume": False,
    "use_multi_modifier": False,
    "vertex_group": "",
    "show_viewport": True,
    "show_render": True,
}
# These would move the garment with the body a second time.
RIVAL_MODIFIERS = {"ARMATURE", "CLOTH", "SOFT_BODY", "SURFACE_DEFORM", "MESH_DEFORM"}


def deform_bone_names(rig: Object) -> set[str]:
    return {bone.name for bone in armature_of(rig).bones if bone.use_deform}


def write_weights(garment: Object, rig: Object, skin: Skin, bone_names: list[str]) -> None:
    table = skin.dense(len(bone_names))
    columns = {name: column for name, column in zip(bone_names, table.T, strict=True) if column.any()}
    for name in deform_bone_names(rig) - set(columns):
        if name in garment.vertex_groups:
            fill_group(garment, name, np.empty(0, int), np.empty(0))
    for name, column in columns.items():
        members = np.flatnonzero(column)
        fill_group(garment, name, members, column[members])


def write_modifier(garment: Object, rig: Object) -> None:
    """Use the garment's Armature modifier for this rig, or add one at the top of the stack."""
    modifiers = garment.modifiers
    ours: Any = next((item for item in modifiers if isinstance(item, ArmatureModifier) and item.object == rig), None)
    if ours is None:
        ours = modifiers.get(MODIFIER_NAME) or modifiers.new(MODIFIER_NAME, "ARMATURE")
        ours.object = rig
        modifiers.move(modifiers.find(ours.name), 0)
    for setting, value in ARMATURE_SETTINGS.items():
        setattr(ours, setting, value)
    for modifier in modifiers:
        if modifier != ours and modifier.type in RIVAL_MODIFIERS:
            modifier.show_viewport = modifier.show_render = False


def is_plain_child(garment: Object, rig: Object) -> bool:
    return garment.parent == rig and garment.parent_type == "OBJECT"


def write_parent(garment: Object, rig: Object, to_rig: Matrix) -> None:
    """Parent without touching location, rotation or scale; to_rig takes the garment to armature space at rest."""
    if not is_plain_child(garment, rig):
        garment.parent = rig
        garment.parent_type = "OBJECT"
        garment.matrix_parent_inverse = to_rig @ garment.matrix_basis.inverted_safe()
