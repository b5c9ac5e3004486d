"""Functions that Blender calls while the add-on is enabled."""

from collections.abc import Callable
from typing import Any


class Listeners:
    def __init__(self, events: dict[Callable[..., None], list[Any]]) -> None:
        """For each function, the lists of bpy.app.handlers that it goes on."""
        self._pairs = [(event, listener) for listener, lists in events.items() for event in lists]

    def attach(self) -> None:
        for event, listener in self._pairs:
            event.append(listener)

    def detach(self) -> None:
        for event, listener in self._pairs:
            if listener in event:  # loading a file removes those that are not persistent
                event.remove(listener)
