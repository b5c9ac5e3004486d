"""What Blender does without the add-on."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from subject import Figures, Subject, measured, peak_memory

from neural_drape.addon.check.character import checked_outfit
from neural_drape.addon.common.evaluation import overridden
from neural_drape.addon.common.mesh_arrays import fill_group
from neural_drape.addon.common.objects import armature_of
from neural_drape.addon.scene.character import Character
from neural_drape.core.skinning.outfit import SkinnedOutfit

CLOTH_STEPS, COLLISION_STEPS, VERTEX_MASS = 10, 3, 0.03  # Blender's defaults are 5, 2 and 0.3 kg
GAP, DEPTH = 0.002, 0.02  # m


def skinning(subject: Subject) -> Iterator[Figures]:
    character = subject.open()
    _transfer_weights(character)
    yield {"method": "plain skinning"} | measured(character, subject.motion)


def cloth(subject: Subject) -> Iterator[Figures]:
    """On the scene's own shot, with the pins that Neural Drape would use."""
    character = subject.open()
    skinned = SkinnedOutfit(checked_outfit(character)[0])
    _transfer_weights(character)
    for layer, (garment, mesh) in enumerate(zip(character.garments, skinned.meshes, strict=True)):
        held = fill_group(garment, "held", np.arange(mesh.to_artist.shape[0]), mesh.to_artist @ skinned.pins[layer])
        simulation: Any = garment.modifiers.new("Cloth", "CLOTH")
        simulation.point_cache.frame_start = bpy.context.scene.frame_start
        simulation.point_cache.frame_end = bpy.context.scene.frame_end
        fabric, contact = simulation.settings, simulation.collision_settings
        fabric.quality, fabric.mass, fabric.vertex_group_mass = CLOTH_STEPS, VERTEX_MASS, held.name
        contact.collision_quality, contact.distance_min = COLLISION_STEPS, GAP
        contact.collection = _colliders([*character.bodies, *character.garments[:layer]])
    figures = measured(character, None)
    frames = bpy.context.scene.frame_end - bpy.context.scene.frame_start + 1
    yield (
        {"method": "Cloth modifier, own shot", "seconds": frames * figures["frame_ms"] / 1000} | figures | peak_memory()
    )


def _transfer_weights(character: Character) -> None:
    source = max(character.bodies, key=lambda body: body.dimensions.length)
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj == source or obj in character.garments)
    bpy.context.view_layer.objects.active = source
    with overridden([armature_of(character.rig)], pose_position="REST"):
        bpy.context.view_layer.update()
        bpy.ops.object.data_transfer(
            data_type="VGROUP_WEIGHTS",
            vert_mapping="POLYINTERP_NEAREST",
            layers_select_src="ALL",
            layers_select_dst="NAME",
        )
    for garment in character.garments:
        if garment.find_armature() is None:
            armature: Any = garment.modifiers.new("Armature", "ARMATURE")
            armature.object = character.rig


def _colliders(objects: list[bpy.types.Object]) -> bpy.types.Collection:
    collection = bpy.data.collections.new("Colliders")
    for obj in objects:
        collection.objects.link(obj)
        if not any(modifier.type == "COLLISION" for modifier in obj.modifiers):
            obj.modifiers.new("Collision", "COLLISION")
        obj.collision.thickness_outer, obj.collision.thickness_inner = GAP, DEPTH
    return collection
