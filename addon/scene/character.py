"""A character's objects. They are resolved once, at the API, and travel down as one."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from bpy.types import Object

from ..common.handle import Handle, found


@dataclass
class Character:
    rig: Object
    bodies: list[Object] = field(default_factory=list)
    garments: list[Object] = field(default_factory=list)  # inner to outer
    attachments: list[Object] = field(default_factory=list)  # other objects that follow the cloth, whole or in part

    def wearing(self, garments: Iterable[Object]) -> "Character":
        return replace(self, garments=list(garments))


class CharacterHandle:
    """Finds a character's objects again after renaming or undo."""

    def __init__(self, character: Character) -> None:
        self.rig = Handle(character.rig)
        lists = character.bodies, character.garments, character.attachments
        self.bodies, self.garments, self.attachments = ([Handle(obj) for obj in objects] for objects in lists)

    def character(self) -> Character:
        """Without the meshes that have since been deleted."""
        return Character(self.rig.get(), *map(found, (self.bodies, self.garments, self.attachments)))
