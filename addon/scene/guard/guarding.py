"""Put Guard on a character's garments, renew it with their results, and take it off."""

from collections.abc import Sequence
from typing import Any, cast

import bpy
import numpy as np
from bpy.types import Object

from ....core.data.outfit import Skeleton
from ...common.evaluation import placement, rest_pose
from ...common.mesh_arrays import clear_shape_keys, mesh_of, positions_of, transformed, triangles_of
from ...common.objects import armature_modifiers, rig_of, scene_meshes
from ...common.overrides import make_editable, reference_of, remove_modifier
from ...common.spatial import Surface
from ..character import Character
from ..checks import check_garment
from ..read.body import outward
from ..read.deformer import load_deformer
from ..read.outfit import read_outfit
from ..records.cloth_faces import cloth_of
from ..records.guard import GUARD_NAME, VERSION, guard_of
from ..records.result import check_has_result, has_result
from .lift import Layer
from .nodes import guard_group
from .skin import GuardSkin
from .vertices import covered_part, sides_of, vertex_tables, worn


def guard_garments(character: Character) -> None:
    """In place of any Guard that they have. The order of the garments is kept at playback."""
    garments = character.garments
    for garment in garments:
        check_garment(garment)
        check_has_result(garment)
    outfit = read_outfit(character)
    skeleton, results = outfit.skeleton, load_deformer(character, outfit.skeleton).garments
    clothes = [worn(*pair, skeleton) for pair in zip(outfit.garments, results, strict=True)]
    skin = GuardSkin(outfit, np.vstack([one.surface.positions for one in clothes]))
    unguard(garments)
    with rest_pose(character.rig, garments) as depsgraph:
        layers = [_as_layer(garment.evaluated_get(depsgraph), skeleton, skin) for garment in garments[:-1]]
    surface, faces = None, list(map(cloth_of, garments))
    for number, (garment, own) in enumerate(zip(garments, clothes, strict=True)):
        modifier = _modifier_of(garment, character.rig)
        if modifier.node_group is None:  # else it is the library's
            surface = surface or skin.write(character)
            parts = (covered_part(clothes[inner], faces[inner], own, skin.scale) for inner in range(number))
            under = {part: inner for inner, part in enumerate(parts) if part}
            tables = vertex_tables(own, faces[number], [clothes[inner] for inner in under.values()], skin)
            beneath = {part: layers[inner] for part, inner in under.items()}
            modifier.node_group = guard_group(surface, *tables, beneath)
            modifier.node_group["version"], modifier.node_group["layer"] = VERSION, number


def _as_layer(evaluated: Object, skeleton: Skeleton, skin: GuardSkin) -> Layer:
    matrix, mesh, garment = placement(evaluated, skeleton), mesh_of(evaluated), cast(Object, evaluated.original)
    shown = Surface(transformed(matrix, positions_of(mesh)), outward(triangles_of(mesh), matrix))
    sides = sides_of(shown, skin.surface.nearest(shown.positions), skin.scale) if len(shown.triangles) else 1
    side = -1.0 if np.mean(sides) < 0 else 1.0
    return Layer(
        garment, len(mesh_of(garment).vertices), side, skin.scale / np.cbrt(abs(np.linalg.det(matrix[:3, :3])))
    )


def renew_guard(character: Character, after_removal: bool = False) -> None:
    """After its garments got new results, or some lost theirs. Those that were guarded with them keep their places."""
    guarded = [obj for obj in scene_meshes() if guard_of(obj) and has_result(obj) and rig_of(obj) == character.rig]
    order = sorted(guarded, key=_layer_of)
    if order and (after_removal or set(order) & set(character.garments)):
        order += [obj for obj in character.garments if obj not in order]
        renewed = iter(character.garments)
        guard_garments(character.wearing(next(renewed) if obj in character.garments else obj for obj in order))


def unguard(garments: Sequence[Object]) -> None:
    for garment in garments:
        modifier: Any = garment.modifiers.get(GUARD_NAME)
        if modifier is not None:
            group = getattr(modifier, "node_group", None)
            make_editable(garment)
            remove_modifier(garment, modifier)
            if group and not group.users:
                _remove_group(group)


def _layer_of(garment: Object) -> int:
    group = getattr(guard_of(garment), "node_group", None)
    return layer if group and isinstance(layer := group.get("layer"), int) else 0


def _modifier_of(garment: Object, rig: Object) -> Any:
    """It follows all that moves the cloth, and comes before Subdivision and Solidify."""
    modifier: Any = garment.modifiers.get(GUARD_NAME)
    if modifier is None:
        make_editable(garment)
        active, skinning = garment.modifiers.active, armature_modifiers(garment, rig)
        movers = [index for index, one in enumerate(garment.modifiers) if one in skinning or one.type == "HOOK"]
        modifier = garment.modifiers.new(GUARD_NAME, "NODES")
        if movers and not reference_of(garment):  # the library's modifiers have to come first
            garment.modifiers.move(garment.modifiers.find(modifier.name), movers[-1] + 1)
        garment.modifiers.active, modifier.show_in_editmode = active, False
    modifier.show_viewport = modifier.show_render = True
    return modifier


def _remove_group(group: Any) -> None:
    """With the helpers that no other group uses."""
    read = {node.inputs["Object"].default_value for node in group.nodes if node.type == "OBJECT_INFO"}
    bpy.data.node_groups.remove(group)
    for obj in read:
        if obj and obj.name.startswith(GUARD_NAME) and not obj.users:
            clear_shape_keys(obj)
            bpy.data.batch_remove([obj, obj.data])
