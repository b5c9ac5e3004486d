"""The public functions for roles. docs/roles.md describes them."""

from collections.abc import Iterable
from numbers import Integral

import numpy as np
from bpy.types import Object

from ...core.data.errors import DrapeError
from ...core.data.roles import ROLES, Piece, Role
from ..character import Meshes, find_meshes, find_roles, rig_wearing, roles_of, split_part
from ..mesh_arrays import mesh_of
from ..store.part import parts_kept
from .editing import change_roles
from .pieces import faces_of, pieces_of


def get_roles(body: Meshes = None, garments: Meshes = None) -> list[Piece]:
    """What `simulate` would take as what. The scene is left as it is."""
    with parts_kept():
        return pieces_of(find_roles(body, garments))


def set_role(piece: Object | str, role: str, *, faces: Iterable[int] | None = None) -> None:
    """Make a mesh, a part of it, or some of its faces "body", "cloth", "attachment" or "alone"."""
    name, part = split_part(piece)
    (obj,) = find_meshes([name], "piece")
    if role not in ROLES:
        raise DrapeError(f'The role for "{obj.name}" is {role!r}. Choose one of: {", ".join(ROLES)}.')
    rig, count = rig_wearing(obj), len(mesh_of(obj).polygons)
    casting = roles_of(rig)
    chosen = faces_of(obj, part or "", casting)
    if faces is not None:
        numbers = list(faces)
        if not all(isinstance(number, Integral) and 0 <= int(number) < count for number in numbers):
            raise DrapeError(f'"{obj.name}" has {count} faces. Give faces as whole numbers from 0 to {count - 1}.')
        chosen &= np.isin(np.arange(count), numbers)
    change_roles(rig, casting, obj, chosen, Role[role.upper()])
