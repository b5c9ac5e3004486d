"""A character's objects. They are resolved once, at the API, and travel down as one."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from bpy.types import Object


@dataclass
class Character:
    rig: Object
    bodies: list[Object] = field(default_factory=list)
    garments: list[Object] = field(default_factory=list)  # inner to outer
    attachments: list[Object] = field(default_factory=list)  # other objects that follow the cloth, whole or in part

    def wearing(self, garments: Iterable[Object]) -> "Character":
        return replace(self, garments=list(garments))
