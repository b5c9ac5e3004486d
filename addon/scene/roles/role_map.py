"""The roles of a character's faces, and how they are kept in the file."""

from dataclasses import dataclass, field

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Bools, Ints
from ....core.data.errors import DrapeError
from ....core.data.roles import Role
from ...common.mesh_arrays import mesh_of
from ..character import Character
from ..checks import check_writable
from ..records.cloth_faces import faces_named, material_names
from ..records.part import part_names, save_part
from ..records.roles import ATTRIBUTE, can_store_roles, store_roles, stored_roles


@dataclass
class RoleMap:
    """Which role each face of a character's meshes has."""

    roles: dict[Object, Ints]  # (faces,) numbers of Role; the main body comes first
    candidates: dict[Object, Bools] = field(default_factory=dict)  # (faces,) that look like clothing but are not cloth
    order: list[Object] = field(default_factory=list)  # garments from inner to outer; any other is outside these

    def having(self, role: Role) -> list[Object]:
        return [obj for obj, roles in self.roles.items() if (roles == role).any()]

    @property
    def bodies(self) -> list[Object]:
        return self.having(Role.BODY)

    @property
    def garments(self) -> list[Object]:
        garments = self.having(Role.CLOTH)
        return list(dict.fromkeys([*(obj for obj in self.order if obj in garments), *garments]))

    @property
    def attachments(self) -> list[Object]:
        garments = self.garments
        return [obj for obj in self.having(Role.ATTACHMENT) if obj not in garments]

    def character(self, rig: Object) -> Character:
        return Character(rig, self.bodies, self.garments, self.attachments)


def saved_roles(obj: Object, listed_as: Role) -> Ints:
    """(faces,), for a mesh that the character lists in this role. A garment may be listed as a body too."""
    stored, count = stored_roles(obj), len(mesh_of(obj).polygons)
    names = part_names(obj) if listed_as == Role.CLOTH else []
    if listed_as == Role.ALONE or (stored is None and not names):
        return np.full(count, listed_as)
    if stored is None:
        return np.where(faces_named(obj, names), Role.CLOTH, Role.BODY)
    if listed_as == Role.CLOTH and not names:
        return np.where(stored == Role.ATTACHMENT, Role.ATTACHMENT, Role.CLOTH)
    kept = (Role.ATTACHMENT, Role.ALONE, listed_as)
    return np.where(np.isin(stored, kept), stored, Role.ALONE if listed_as == Role.ATTACHMENT else Role.BODY)


def save_roles(obj: Object, roles: Ints) -> None:
    """(faces,). If the cloth is exactly some materials, their names are saved, which also works on a linked mesh."""
    present, is_part = set(np.unique(roles).tolist()), is_partly_cloth(roles)
    names = _cloth_materials(obj, roles) if is_part else []
    needs_faces = len(present) > 1 and not (names and present == {Role.CLOTH, Role.BODY})
    if is_part:
        check_writable(obj)
    if can_store_roles(obj):
        store_roles(obj, roles if needs_faces else None)
    elif is_part and not names:
        raise DrapeError(
            f'The mesh of "{obj.name}" is linked from another file, so its faces cannot be marked as cloth. '
            "Use Object > Relations > Make Local > Selected Objects and Data."
        )
    if (wanted := (names or [ATTRIBUTE]) if is_part else []) != part_names(obj):
        save_part(obj, wanted)


def is_partly_cloth(roles: Ints) -> bool:
    """Whether a mesh with these (faces,) roles has cloth, and also faces that must stay as they are."""
    return Role.CLOTH in roles and not np.isin(roles, (Role.CLOTH, Role.ATTACHMENT)).all()


def is_cloth_part(obj: Object, name: str, roles: Ints) -> bool:
    """Whether a material or vertex group is chosen as cloth, in a mesh with these (faces,) roles."""
    if part_names(obj) and stored_roles(obj) is None:
        return name in part_names(obj)
    faces = faces_named(obj, [name])
    return bool(faces.any() and (roles[faces] == Role.CLOTH).all())


def _cloth_materials(obj: Object, roles: Ints) -> list[str]:
    """Those that together are exactly the cloth, if there are such."""
    cloth = roles == Role.CLOTH
    faces = {name: faces_named(obj, [name]) for name in material_names(obj) if name not in obj.vertex_groups}
    names = [name for name, own in faces.items() if own.any() and cloth[own].all()]
    return names if names and np.array_equal(np.any([faces[name] for name in names], axis=0), cloth) else []
