"""The public functions for roles. docs/roles.md describes them."""

from collections.abc import Iterable
from numbers import Integral

import numpy as np
from bpy.types import Object

from ....core.data.errors import DrapeError
from ....core.data.roles import Piece
from ...common.valid import is_number
from ...scene.lookup import find_changes, find_roles
from ...scene.names import Meshes
from ...scene.records.part import parts_kept
from ...scene.roles.editing import change_roles
from ...scene.roles.pieces import pieces_of


def get_roles(body: Meshes = None, garments: Meshes = None) -> list[Piece]:
    """Each piece of the character, with the role that `simulate` would give it. The scene is left as it is."""
    with parts_kept():
        return pieces_of(find_roles(body, garments))


def set_role(piece: Piece | Object | str, role: str, *, faces: Iterable[int] | None = None) -> None:
    """Make a mesh, a part of it, or some of its faces "body", "cloth", "attachment" or "alone"."""
    if isinstance(piece, Piece):  # by its faces, since the "#FACE" in its name depends on the roles
        return set_role(piece.object, role, faces=piece.faces if faces is None else set(faces) & set(piece.faces))
    rig, role_map, (change,) = find_changes(None, None, [(piece, role)])
    if faces is not None:
        count = len(change.faces)
        numbers = list(faces) if isinstance(faces, Iterable) else []
        if not numbers or not all(is_number(one, 0, count - 1, Integral) and type(one) is not bool for one in numbers):
            raise DrapeError(
                f'"{change.obj.name}" has {count} faces. Give faces as a list of whole numbers from 0 to {count - 1}.'
            )
        change = change._replace(faces=change.faces & np.isin(np.arange(count), numbers))
    change_roles(rig, role_map, [change])
