"""Guess which meshes are a rig's body and which are its garments. Geometry decides; names break ties."""

import re
from collections.abc import Sequence

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.data.arrays import Ints
from ...core.data.errors import DrapeError
from ..mesh_arrays import basis_of, group_members, group_weights, mesh_of, read_array, transformed, triangles_of
from ..store.part import part_names
from ..store.record import has_result
from .body import hidden_skin_shown, outward
from .evaluation import armature_of, current_scene, in_metres, rest_pose, rig_of
from .layering import Surface, covers, hangs_over, joined, order_layers
from .parts import material_names, places_of, quoted, triangles_in

RIGID = 0.7  # share of a part's weight on one bone, as with hair or a buckle
_BODY_WORDS = {"body", "skin", "basemesh"}
_CLOTH_WORDS = {"cape", "cloak", "coat", "dress", "gown", "jacket", "pants", "robe", "shirt", "skirt", "trousers"}
_NOT_CLOTH_WORDS = {
    *("hair", "beard", "eye", "eyes", "eyebrows", "eyelashes", "teeth", "tongue"),
    *("hat", "helmet", "shoe", "shoes", "boots"),
}


def detect_bodies(rig: Object, garments: Sequence[Object]) -> list[Object]:
    """The skinned meshes that neither are among the garments nor lie over the main one, which comes first."""
    bones = _deform_bones(rig)
    reach = {
        obj: sum(weights.any() for _, weights in group_members(obj, bones).values())
        for obj in _meshes()
        if rig_of(obj) == rig and (part_names(obj) or (obj not in garments and not has_result(obj)))
    }
    skinned = [obj for obj, count in reach.items() if count]
    skinned = [obj for obj in skinned if obj.visible_get() or _words(obj.name) & _BODY_WORDS] or skinned
    if not skinned:
        raise DrapeError(f'Rig "{rig.name}" has no body: no other mesh has weights for its bones. Skin the body first.')
    main = max(skinned, key=lambda obj: (bool(_words(obj.name) & _BODY_WORDS), reach[obj]))
    # With the skin under it deleted, only its name tells a shirt from a torso.
    others = [obj for obj in skinned if obj != main and not _words(obj.name) & (_NOT_CLOTH_WORDS | _CLOTH_WORDS)]
    if not others:
        return [main]
    with rest_pose(rig, skinned) as depsgraph, hidden_skin_shown([main], depsgraph):
        body = _surface(main, depsgraph)
        return [main, *(obj for obj in others if part_names(obj) or not covers(_surface(obj, depsgraph), body))]


def detect_garments(rig: Object, bodies: Sequence[Object]) -> list[Object]:
    """Meshes with a part chosen as cloth, then the visible meshes that lie over the body, from inner to outer."""
    if garments := garments_on(rig, bodies):
        return garments
    if parts := detect_parts(rig, bodies):
        found = "; ".join(f'{quoted(names)} of "{obj.name}"' for obj, names in parts.items())
        raise DrapeError(f"No garment is a mesh of its own, so Neural Simulate will take these materials: {found}.")
    raise DrapeError(
        f'No garment was found on "{bodies[0].name}". Fit a visible mesh over the body in its rest pose, '
        "name the garments, or choose the vertex group or material of the body that is cloth."
    )


def garments_on(rig: Object, bodies: Sequence[Object]) -> list[Object]:
    """As detect_garments, but there may be none."""
    visible = [obj for obj in _meshes() if obj.visible_get() and rig_of(obj) in (rig, None)]
    partly = [obj for obj in visible if rig_of(obj) == rig and part_names(obj)]
    candidates = [obj for obj in visible if obj not in (*bodies, *partly) and not _words(obj.name) & _NOT_CLOTH_WORDS]
    with rest_pose(rig, [*bodies, *candidates]) as depsgraph, hidden_skin_shown(bodies, depsgraph):
        body = joined([_surface(obj, depsgraph) for obj in bodies])
        surfaces = {obj: _surface(obj, depsgraph) for obj in candidates}
    named = [obj for obj in candidates if rig_of(obj) == rig and _words(obj.name) & _CLOTH_WORDS]
    garments = [obj for obj in candidates if has_result(obj) or obj in named or covers(surfaces[obj], body)]
    return partly + [garments[index] for index in order_layers([surfaces[obj] for obj in garments], body)]


def suggest_order(rig: Object, bodies: Sequence[Object], garments: Sequence[Object]) -> list[Object]:
    """The garments from inner to outer. Those that are part of a body's mesh come first."""
    partly = [obj for obj in garments if part_names(obj)]
    whole = [obj for obj in garments if obj not in partly]
    with rest_pose(rig, [*bodies, *whole]) as depsgraph, hidden_skin_shown(bodies, depsgraph):
        body = joined([_surface(obj, depsgraph) for obj in bodies])
        surfaces = [_surface(obj, depsgraph) for obj in whole]
    return partly + [whole[index] for index in order_layers(surfaces, body)]


def detect_parts(rig: Object, bodies: Sequence[Object]) -> dict[Object, list[str]]:
    """The materials of the body's meshes that hang loose over the rest of it, as a skirt does over legs."""
    with rest_pose(rig, bodies) as depsgraph:
        surfaces = {obj: _surface(obj, depsgraph, as_modelled=True) for obj in bodies}
    whole = joined(list(surfaces.values()))
    parts: dict[Object, list[str]] = {}
    for obj, surface in surfaces.items():
        if _words(obj.name) & {"head", "feet", *_NOT_CLOTH_WORDS}:
            continue
        weights = np.array(list(group_weights(obj, _deform_bones(rig)).values())).reshape(-1, len(surface.positions))
        for names, faces in _sewn_materials(obj, surface):
            if any(_words(name) & (_BODY_WORDS | _NOT_CLOTH_WORDS) or name in obj.vertex_groups for name in names):
                continue
            shares = weights[:, np.unique(faces)].sum(axis=1)
            bends = shares.max(initial=0) < RIGID * shares.sum()
            if bends and hangs_over(Surface(obj.name, surface.positions, faces), whole):
                parts.setdefault(obj, []).extend(names)
    return parts


def _sewn_materials(obj: Object, surface: Surface) -> list[tuple[list[str], Ints]]:
    """Sets of materials that touch, as a skirt and its trim do, each with its (triangles, 3)."""
    places = places_of(surface.positions)
    sets: list[tuple[list[str], Ints]] = []
    for name in material_names(obj):
        names, faces, apart = [name], surface.triangles[triangles_in(obj, [name])], []
        for other in sets:
            if np.isin(places[faces], places[other[1]]).any():
                names, faces = other[0] + names, np.vstack([other[1], faces])
            else:
                apart.append(other)
        sets = [*apart, (names, faces)]
    return sets


def _meshes() -> list[Object]:
    return [obj for obj in current_scene().objects if obj.type == "MESH" and mesh_of(obj).polygons]


def _deform_bones(rig: Object) -> list[str]:
    return [bone.name for bone in armature_of(rig).bones if bone.use_deform]


def _words(name: str) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)}


def _surface(obj: Object, depsgraph: Depsgraph, as_modelled: bool = False) -> Surface:
    evaluated = obj.evaluated_get(depsgraph)
    if as_modelled or has_result(obj) or not mesh_of(evaluated).polygons:
        positions, triangles = basis_of(mesh_of(obj)), triangles_of(mesh_of(obj))
    else:
        positions, triangles = read_array(mesh_of(evaluated).vertices, "co", 3), triangles_of(mesh_of(evaluated))
    matrix = in_metres(evaluated.matrix_world)
    return Surface(
        obj.name, transformed(matrix, np.nan_to_num(positions, posinf=0, neginf=0)), outward(triangles, matrix)
    )
