"""Which part of a mesh is cloth, when clothes and skin share one object."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import Object

from .record import Record, plain_property, set_property
from .roles import store_roles, stored_roles

PART = Record("neural_drape_part", made_by="{} was set up by", subject="The part stored on {} is")


def part_names(obj: Object) -> list[str]:
    """The vertex groups and materials that together are the cloth. None at all means the whole mesh.

    Roles stored on the faces take precedence. If only they say what is cloth, the name is that of their attribute.
    """
    record = PART.read(obj)
    names = [] if record is None else record.get("names")
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise PART.damaged(obj)
    return names


def save_part(obj: Object, names: Sequence[str]) -> None:
    obj.pop(PART.name, None)
    if names:
        PART.write(obj, names=list(dict.fromkeys(names)))


def choose_part(obj: Object, names: Sequence[str]) -> None:
    """As save_part, in place of any roles that its faces had. Choosing the same again changes nothing."""
    if list(dict.fromkeys(names)) != part_names(obj):
        store_roles(obj, None)
        save_part(obj, names)


@contextmanager
def parts_kept(only_on_failure: bool = False) -> Iterator[None]:
    """Undo any change to parts and face roles that is made within."""
    before = {obj: plain_property(obj, PART.name) for obj in bpy.data.objects}
    roles = {obj: stored_roles(obj) for obj in bpy.data.objects if obj.type == "MESH"}

    def take_back() -> None:
        for obj, earlier in roles.items():
            store_roles(obj, earlier)
        for obj, value in before.items():
            if plain_property(obj, PART.name) != value:
                set_property(obj, PART.name, value)

    with ExitStack() as stack:
        stack.callback(take_back)
        yield
        if only_on_failure:
            stack.pop_all()
