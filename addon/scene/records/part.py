"""Which part of a mesh is cloth, when clothes and skin share one object."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import Object

from ....core.data.errors import DrapeError
from .roles import store_roles, stored_roles

VERSION = 1
PROPERTY = "neural_drape_part"


def part_names(obj: Object) -> list[str]:
    """The vertex groups and materials that together are the cloth. None at all means the whole mesh.

    Roles that are stored on the faces go before these, and the attribute's own name stands for them alone.
    """
    stored = obj.get(PROPERTY)
    if stored is None:
        return []
    fields = stored.to_dict() if hasattr(stored, "to_dict") else {}
    version, names = fields.get("version"), fields.get("names")
    if isinstance(version, int) and version > VERSION:
        raise DrapeError(f'"{obj.name}" was set up by a newer Neural Drape. Update the add-on.')
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise DrapeError(f'The part stored on "{obj.name}" is damaged. Delete its custom property "{PROPERTY}".')
    return names


def save_part(obj: Object, names: Sequence[str]) -> None:
    obj.pop(PROPERTY, None)
    if names:
        obj[PROPERTY] = {"version": VERSION, "names": list(dict.fromkeys(names))}


def choose_part(obj: Object, names: Sequence[str]) -> None:
    """As save_part, in place of any roles that its faces had. Choosing the same again changes nothing."""
    if list(dict.fromkeys(names)) != part_names(obj):
        store_roles(obj, None)
        save_part(obj, names)


@contextmanager
def parts_kept(only_on_failure: bool = False) -> Iterator[None]:
    """Take back whatever is saved within."""

    def stored(obj: Object) -> object:
        value = obj.get(PROPERTY)
        return value.to_dict() if hasattr(value, "to_dict") else value

    before = {obj: stored(obj) for obj in bpy.data.objects}
    roles = {obj: stored_roles(obj) for obj in bpy.data.objects if obj.type == "MESH"}

    def take_back() -> None:
        for obj, earlier in roles.items():
            store_roles(obj, earlier)
        for obj, value in before.items():
            if stored(obj) != value:
                obj.pop(PROPERTY, None)
                if value is not None:
                    obj[PROPERTY] = value

    with ExitStack() as stack:
        stack.callback(take_back)
        yield
        if only_on_failure:
            stack.pop_all()
