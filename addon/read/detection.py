"""Guess which meshes are a rig's body and which are its garments. Geometry decides; names break ties."""

import re
from collections.abc import Sequence

import numpy as np
from bpy.types import ArmatureModifier, Depsgraph, Object

from ...core.data.errors import DrapeError
from ..mesh_arrays import basis_of, group_members, mesh_of, transformed, triangles_of
from ..store.record import has_result
from .evaluation import armature_of, current_scene, in_metres, rest_pose
from .layering import Surface, covers, order_layers

_BODY_WORDS = {"body", "skin", "basemesh"}
_NOT_CLOTH_WORDS = {
    "hair",
    "beard",
    "eye",
    "eyes",
    "eyebrows",
    "eyelashes",
    "teeth",
    "tongue",
    "shoe",
    "shoes",
    "boots",
}


def rig_of(obj: Object) -> Object | None:
    """The armature that deforms or carries an object."""
    for modifier in obj.modifiers:
        if isinstance(modifier, ArmatureModifier) and modifier.object:
            return modifier.object
    return obj.parent if obj.parent and obj.parent.type == "ARMATURE" else None


def detect_bodies(rig: Object, garments: Sequence[Object]) -> list[Object]:
    """The skinned meshes that neither are among the garments nor lie over the main one, which comes first."""
    bones = [bone.name for bone in armature_of(rig).bones if bone.use_deform]
    reach = {
        obj: sum(weights.any() for _, weights in group_members(obj, bones).values())
        for obj in _meshes()
        if rig_of(obj) == rig and obj not in garments and not has_result(obj)
    }
    skinned = [obj for obj, count in reach.items() if count]
    skinned = [obj for obj in skinned if obj.visible_get() or _words(obj) & _BODY_WORDS] or skinned
    if not skinned:
        raise DrapeError(f'Rig "{rig.name}" has no body: no other mesh has weights for its bones. Skin the body first.')
    main = max(skinned, key=lambda obj: (bool(_words(obj) & _BODY_WORDS), reach[obj]))
    others = [obj for obj in skinned if obj != main and not _words(obj) & _NOT_CLOTH_WORDS]
    if not others:
        return [main]
    with rest_pose(rig, skinned) as depsgraph:
        body = _surface([main], depsgraph)
        return [main, *(obj for obj in others if not covers(_surface([obj], depsgraph), body))]


def detect_garments(rig: Object, bodies: Sequence[Object]) -> list[Object]:
    """The visible meshes that lie over the body, from inner to outer."""
    candidates = [
        obj
        for obj in _meshes()
        if obj.visible_get() and obj not in bodies and rig_of(obj) in (rig, None) and not _words(obj) & _NOT_CLOTH_WORDS
    ]
    with rest_pose(rig, [*bodies, *candidates]) as depsgraph:
        body = _surface(bodies, depsgraph)
        surfaces = {obj: _surface([obj], depsgraph) for obj in candidates}
    garments = [obj for obj in candidates if has_result(obj) or covers(surfaces[obj], body)]
    if not garments:
        raise DrapeError(
            f'No garment was found on "{bodies[0].name}". '
            "Fit a visible mesh over the body in its rest pose, or name the garments."
        )
    return [garments[index] for index in order_layers([surfaces[obj] for obj in garments], body)]


def _meshes() -> list[Object]:
    return [obj for obj in current_scene().objects if obj.type == "MESH" and mesh_of(obj).polygons]


def _words(obj: Object) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", obj.name)}


def _surface(objects: Sequence[Object], depsgraph: Depsgraph) -> Surface:
    positions, triangles, count = [], [], 0
    for obj in objects:
        matrix = in_metres(obj.evaluated_get(depsgraph).matrix_world)
        faces = triangles_of(mesh_of(obj))
        positions.append(transformed(matrix, basis_of(mesh_of(obj))))
        triangles.append((faces if np.linalg.det(matrix) > 0 else faces[:, ::-1]) + count)
        count += len(positions[-1])
    return Surface(objects[0].name, np.vstack(positions), np.vstack(triangles))
