"""Pieces in an artist's words: by mesh and material, never by the numbers of faces."""

import numpy as np
from bpy.types import Object

from ...core.data.arrays import Bools
from ...core.data.roles import Role
from ..common.mesh_arrays import mesh_of, read_ints
from ..scene.roles.pieces import pieces_of
from ..scene.roles.role_map import RoleMap

MOST_NAMES = 3


def roles_in_words(role_map: RoleMap) -> dict[Role, str]:
    """For the roles that some face has."""
    words = {}
    for role in Role:
        meshes = role_map.having(role)
        names = [_in_words(obj, role_map.roles[obj] == role) for obj in meshes[:MOST_NAMES]]
        if names:
            more = len(meshes) - len(names)
            words[role] = ", ".join(names) + f" and {more} more" * bool(more)
    return words


def candidates_in_words(role_map: RoleMap) -> dict[str, str]:
    """By the name of each piece."""
    meshes = {obj.name: obj for obj, faces in role_map.candidates.items() if faces.any()}
    own = RoleMap({obj: role_map.roles[obj] for obj in meshes.values()}, role_map.candidates)
    words = {}
    for piece in (piece for piece in pieces_of(own) if piece.candidate):
        obj = meshes[piece.object]
        words[piece.name] = _in_words(obj, np.isin(np.arange(len(own.roles[obj])), piece.faces))
    return words


def _in_words(obj: Object, faces: Bools) -> str:
    """For a (faces,) mask of one mesh."""
    if faces.all():
        return obj.name
    names = np.array([slot.name for slot in obj.material_slots] or [""])
    of_faces = names[read_ints(mesh_of(obj).polygons, "material_index").clip(0, len(names) - 1)]
    used = list(dict.fromkeys(of_faces[faces].tolist()))
    with_these = np.isin(of_faces, used)
    if not all(used) or len(used) > MOST_NAMES or with_these.all():
        return f"{obj.name} (part)"
    return f"{obj.name} ({'' if faces[with_these].all() else 'some '}{', '.join(used)})"
