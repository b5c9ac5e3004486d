"""Name sets of faces as "Mesh", "Mesh:Material" or "Mesh:#12,40", and find the faces again from such a name."""

import os
import re
import shlex
from collections.abc import Iterator, Sequence

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Bools, Ints
from ....core.data.errors import DrapeError
from ....core.data.roles import ROLES, Piece, Role
from ...common.mesh_arrays import mesh_of, read_ints, triangle_faces, triangles_of
from ...common.topology import components, neighbours, welded_vertices
from ..records.cloth_faces import faces_named, material_names
from .role_map import RoleMap

_NUMBERS = re.compile(r"#\d+(,\d+)*")
MOST_NUMBERS = 4  # of a name that is printed for people
LABELS = {"body": "Body", "cloth": "Cloth", "attachment": "Attachment", "alone": "Left alone"}


def pieces_of(role_map: RoleMap) -> list[Piece]:
    """By role, then in the order of the meshes."""
    found = [piece for obj in role_map.roles for piece in _pieces(obj, role_map)]
    return sorted(found, key=lambda piece: ROLES.index(piece.role))


def faces_of(obj: Object, part: str, role_map: RoleMap) -> Bools:
    """(faces,) for what follows the colon of a name. A number is a face, and stands for the patch that holds it."""
    count = len(mesh_of(obj).polygons)
    if not part:
        return np.ones(count, bool)
    if not _NUMBERS.fullmatch(part) or part in material_names(obj) or part in obj.vertex_groups:
        return faces_named(obj, [part])
    numbers = [int(number) for number in part[1:].split(",")]
    if max(numbers) >= count:
        raise DrapeError(f'"{obj.name}" has no face {max(numbers)}. Its faces go from 0 to {count - 1}.')
    patches = patches_of(obj, role_map)
    return np.isin(patches, patches[numbers])


def patches_of(obj: Object, role_map: RoleMap) -> Ints:
    """(faces,) labels, equal for faces that are connected and alike in material and role."""
    mesh = mesh_of(obj)
    kinds = _kinds(obj, role_map) + 16 * read_ints(mesh.polygons, "material_index")
    links, forks = neighbours(welded_vertices(mesh)[triangles_of(mesh)])
    links = triangle_faces(mesh)[links[~forks]]
    return components(links[np.equal(*kinds[links.T])], len(kinds))


def describe(pieces: Sequence[Piece]) -> str:
    """A line for each role, for people."""
    lines = []
    for role in ROLES:
        mixed = {piece.object for piece in pieces if piece.role != role}
        names = [_shortened(one.name) if one.object in mixed else one.object for one in pieces if one.role == role]
        if names:
            lines.append(f"{LABELS[role]}: {', '.join(dict.fromkeys(names))}")
    return "\n".join(lines)


def suggest(pieces: Sequence[Piece]) -> str:
    """The flag that would take each candidate, on one line if there is cloth already. Empty if there is none."""
    flags = [cloth_flag(piece) for piece in pieces if piece.candidate]
    if not flags:
        return ""
    if any(piece.role == "cloth" for piece in pieces):
        return f"Tight clothes that could be cloth too: {' '.join(flags)}"
    return "\n  ".join(["These look like clothes that fit tightly. To take one as cloth, add its flag:", *flags])


def cloth_flag(piece: Piece) -> str:
    """Quoted for this system's shell."""
    value = f"{piece.name}=cloth"
    quoted = f'"{value}"' if os.name == "nt" else shlex.quote(value)
    return f"--role={quoted}" if value.startswith("-") else f"--role {quoted}"


def _kinds(obj: Object, role_map: RoleMap) -> Ints:
    """(faces,): twice the role, plus one for a candidate."""
    roles = role_map.roles.get(obj, np.full(len(mesh_of(obj).polygons), Role.ALONE))
    return 2 * roles + role_map.candidates.get(obj, 0)


def _pieces(obj: Object, role_map: RoleMap) -> Iterator[Piece]:
    kinds = _kinds(obj, role_map)

    def piece(part: str, faces: Bools) -> Piece:
        role, candidate = divmod(int(kinds[faces][0]), 2)
        name = f"{obj.name}:{part}" if part else obj.name
        return Piece(name, obj.name, Role(role).word, bool(candidate), tuple(np.flatnonzero(faces).tolist()))

    left = np.ones(len(kinds), bool)
    for name in ["", *(name for name in material_names(obj) if name not in obj.vertex_groups)]:
        faces = faces_of(obj, name, role_map)
        if (faces & left).any() and len(np.unique(kinds[faces])) == 1:
            left &= ~faces
            yield piece(name, faces)
    if left.any():
        patches = patches_of(obj, role_map)
        for kind in np.unique(kinds[left]):
            faces = left & (kinds == kind)
            firsts = np.flatnonzero(faces)[np.unique(patches[faces], return_index=True)[1]]
            yield piece("#" + ",".join(map(str, np.sort(firsts))), faces)


def _shortened(name: str) -> str:
    mesh, _, part = name.rpartition(":")
    count = part.count(",") + 1
    return f"{count} pieces of {mesh}" if _NUMBERS.fullmatch(part) and count > MOST_NUMBERS else name
