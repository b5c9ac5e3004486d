"""Put the demo's character together."""

from typing import Any

import bpy

from ...core.data.lbs import MAX_INFLUENCES
from ..common.objects import select_only
from ..common.temporary_state import editing
from ..scene.character import Character
from . import anatomy
from .clothes import build_shirt, build_skirt
from .dance import animate
from .surfaces import add_object, fuse, to_object

Colour = tuple[float, float, float]


def build_mannequin() -> Character:
    """Add a rigged, dancing body with an unskinned skirt and shirt to the current scene, and select the body."""
    rig = _build_rig()
    body = to_object("Body", fuse(anatomy.body_limbs(), edge=0.02, smoothing=10))
    skirt, shirt = build_skirt(), build_shirt()
    paint(body, (0.72, 0.56, 0.4), roughness=0.45)
    paint(skirt, (0.5, 0.045, 0.04))
    paint(shirt, (0.04, 0.25, 0.36))
    select_only(rig)
    body.select_set(True)
    bpy.ops.object.parent_set(type="ARMATURE_AUTO")
    select_only(body)
    bpy.ops.object.vertex_group_limit_total(limit=MAX_INFLUENCES)
    bpy.ops.object.vertex_group_normalize_all(lock_active=False)
    animate(rig)
    return Character(rig, [body], [skirt, shirt])


def paint(target: bpy.types.Object, colour: Colour, roughness: float = 0.85) -> None:
    """One plain material, for the viewport and for renders."""
    material = bpy.data.materials.new(target.name)
    material.diffuse_color, material.roughness = (*colour, 1), roughness
    shader = node_of(material, "BSDF_PRINCIPLED")
    shader.inputs["Base Color"].default_value = material.diffuse_color
    shader.inputs["Roughness"].default_value = roughness
    target.data.materials.append(material)


def node_of(owner: Any, kind: str) -> Any:
    """The node of this type that a new material or world comes with."""
    if owner.node_tree is None:  # before Blender 5
        owner.use_nodes = True
    return next(node for node in owner.node_tree.nodes if node.type == kind)


def _build_rig() -> bpy.types.Object:
    armature = bpy.data.armatures.new("Rig")
    armature.display_type = "STICK"
    rig = add_object(bpy.context.scene, armature)
    with editing(rig):
        for name, parent, head, tail in anatomy.bones():
            bone = armature.edit_bones.new(name)
            bone.head, bone.tail = head, tail
            if parent is not None:
                bone.parent = armature.edit_bones[parent]
    return rig
