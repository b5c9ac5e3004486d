"""A reference to an object that stays valid between two turns of Blender's main loop."""

from collections.abc import Iterable

import bpy
from bpy.types import Object

from ...core.data.errors import DrapeError


class Handle:
    """Finds an object again after renaming or undo, either of which can happen while the engine works."""

    def __init__(self, obj: Object) -> None:
        self._uid, self._name = obj.session_uid, obj.name

    def find(self) -> Object | None:
        return next((obj for obj in bpy.data.objects if obj.session_uid == self._uid and obj.users_scene), None)

    def get(self) -> Object:
        obj = self.find()
        if obj is None:
            raise DrapeError(f'"{self._name}" was deleted during the simulation. Bring it back and simulate again.')
        return obj


def found(handles: Iterable[Handle]) -> list[Object]:
    """The objects that still exist."""
    return [obj for handle in handles if (obj := handle.find())]
