"""The role of each piece of a character."""

from dataclasses import dataclass, field
from enum import IntEnum


class Role(IntEnum):
    """The numbers are stored in .blend files."""

    BODY = 1  # cloth rests on it
    CLOTH = 2
    ATTACHMENT = 3  # rides on cloth
    ALONE = 4  # left as it is

    @property
    def word(self) -> str:
        return self.name.lower()


ROLES = tuple(role.word for role in Role)


@dataclass(frozen=True)
class Piece:
    """Faces of one mesh that have the same role."""

    name: str  # as `set_role` takes it: "Mesh", "Mesh:Material" or "Mesh:#12,40"
    object: str
    role: str  # one of ROLES
    candidate: bool = False  # it is not cloth, but looks like clothing
    faces: tuple[int, ...] = field(default=(), repr=False)  # of the object's mesh
