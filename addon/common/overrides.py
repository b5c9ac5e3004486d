"""Library overrides, and the drivers that have to follow when a data-block takes another's place."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeVar

import bpy
from bpy.types import ID, Mesh, Modifier, Object

T = TypeVar("T", Mesh, Object)


def reference_of(obj: Object) -> Object | None:
    """The library's object, if this is an override of it in the open file."""
    reference = obj.override_library.reference if obj.override_library and not obj.library else None
    return reference if isinstance(reference, Object) and not reference.is_missing else None


def library_name(obj: Object) -> str:
    """The path of the file that a linked object or an override comes from."""
    return (reference_of(obj) or obj).library.filepath


def make_editable(obj: Object) -> None:
    """Blender may reset a system override whenever its library changes."""
    if reference_of(obj) and obj.override_library.is_system_override:
        obj.override_library.is_system_override = False


def local_copy(block: T) -> T:
    """The plain copy of an override is an override too, which loses its edits on saving."""
    copy: Any = block.copy()
    return copy.make_local(clear_liboverride=True) if copy.override_library else copy


def remove_modifier(obj: Object, modifier: Modifier) -> None:
    """One that an override has from its library would come back when the file is opened, so that is turned off."""
    if (reference := reference_of(obj)) and modifier.name in reference.modifiers:
        modifier.show_viewport = modifier.show_render = False
    else:
        obj.modifiers.remove(modifier)


def stand_ins(obj: Object) -> dict[ID, ID]:
    """For the library's objects, data and shape keys, those that stand for them in this override's character."""
    root, found = obj.override_library.hierarchy_root, dict[ID, ID]()
    for other in bpy.data.objects:
        if (reference := reference_of(other)) and other.override_library.hierarchy_root == root:
            keys = (getattr(one.data, "shape_keys", None) for one in (reference, other))
            found |= {old: new for old, new in ((reference, other), (reference.data, other.data), keys) if old and new}
    return found


def driver_targets(owners: Iterable[Any]) -> Iterator[Any]:
    """What the drivers of these data-blocks read. An owner may be None."""
    for owner in owners:
        for curve in owner.animation_data.drivers if owner and owner.animation_data else ():
            for variable in curve.driver.variables:
                yield from variable.targets


def retarget_drivers(owners: Iterable[Any], replacements: Mapping[Any, Any]) -> None:
    """Make drivers read other data-blocks. `user_remap` would also give one set of shape keys to two meshes."""
    for target in driver_targets(owners):
        if target.id and (new := replacements.get(target.id)):
            target.id = new
