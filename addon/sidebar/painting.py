"""Paint, fill and clear fabric maps, and take the artist back to where they were."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core.data.arrays import Floats
from ...core.data.errors import DrapeError
from ...core.data.fabric import Fabric
from ..common.handle import Handle, found
from ..common.mesh_arrays import fill_group, group_weights, mesh_of, read_array
from ..common.objects import is_linked, set_mode
from ..common.temporary_state import selection_kept
from ..features.bake.follow_map import automatic_follow
from ..scene.character import Character
from ..scene.checks import check_writable
from ..scene.records.cloth_modifier import mapped_fabric
from ..scene.records.maps import PAINTED_GROUPS
from ..scene.records.setup import fabric_of, save_fabric
from .outfit import pick_garment, selected_outfit

MEANINGS = {
    "stretch": "Red cloth stretches less, like a waistband",
    "shear": "Red cloth gives less on the bias",
    "bend": "Red cloth folds less, like a collar",
    "density": "Red cloth is heavier, like a weighted hem",
    "shrink": "Red cloth pulls tight, like elastic",
    "pin": "Red cloth is held to the body",
    "influence": "Red cloth is simulated; blue is left to plain skinning",
    "fasten": "Red cloth is joined to the cloth across from it, as by a button or a zip",
    "open": "Red cloth is joined to nothing, as at a slit",
    "follow": "In a bake, red cloth keeps to the live drape; blue cloth swings freely",
    "softness": "Red flesh jiggles most; blue skin stays still",
}


@dataclass
class _NewMap:
    weights: Floats  # (vertices,) that it started with
    fabric: Fabric | None = None  # from before it started, if it is a copy of a group of Blender's Cloth


@dataclass
class _EarlierState:
    """The selection and mode from before painting, and the maps that were created for it."""

    active: Handle | None
    selected: list[Handle]
    mode: Any
    garment: Handle
    active_group: int
    was_hidden: bool
    new_maps: dict[str, _NewMap]


_earlier: _EarlierState | None = None


def map_being_painted() -> str | None:
    obj = bpy.context.view_layer.objects.active
    if obj is None or obj.mode != "WEIGHT_PAINT" or obj.vertex_groups.active is None:
        return None
    return next((name for name, group in PAINTED_GROUPS.items() if group == obj.vertex_groups.active.name), None)


def start_painting(character: Character, garment: Object, name: str) -> None:
    global _earlier
    objects = bpy.context.view_layer.objects
    if garment.name not in objects or garment.hide_viewport or not (garment.visible_get() or garment.hide_get()):
        raise DrapeError(f'"{garment.name}" is switched off in the viewport. Show it in the Outliner to paint it.')
    active = objects.active
    if _earlier is None or map_being_painted() is None or _earlier.garment.find() != active:
        _earlier = _EarlierState(
            active=Handle(active) if active else None,
            selected=[Handle(obj) for obj in objects.selected],
            mode=active.mode if active else "OBJECT",
            garment=Handle(garment),
            active_group=garment.vertex_groups.active_index or 0,
            was_hidden=garment.hide_get(),
            new_maps={},
        )
    set_mode("OBJECT")
    try:
        _check_paintable(garment)
        _open_map(garment, name)
    except DrapeError:
        set_mode(_earlier.mode)
        raise
    garment.hide_set(False)
    pick_garment(character, garment)
    set_mode("WEIGHT_PAINT")


def finish_painting() -> None:
    global _earlier
    earlier, _earlier = _earlier, None
    objects = bpy.context.view_layer.objects
    garment = objects.active
    set_mode("OBJECT")
    if earlier is None or garment is None or earlier.garment.find() != garment:
        return
    # Opening a map without painting must change nothing: an empty pin map would switch the automatic pins off.
    for name, start in earlier.new_maps.items():
        weights = group_weights(garment, [PAINTED_GROUPS[name]]).get(PAINTED_GROUPS[name])
        if weights is not None and np.array_equal(weights, start.weights):
            clear_map(garment, name)
            if start.fabric:
                _copy_painted_value(garment, name, start.fabric)
    if 0 <= earlier.active_group < len(garment.vertex_groups):
        garment.vertex_groups.active_index = earlier.active_group
    garment.select_set(False)
    garment.hide_set(earlier.was_hidden)
    for obj in found(earlier.selected):
        if obj.name in objects:
            obj.select_set(True)
    active = earlier.active.find() if earlier.active else None
    if active is not None and active.name in objects:
        objects.active = active
        if active.visible_get():
            set_mode(earlier.mode)


def fill_map(garment: Object, name: str) -> None:
    """Give the selected vertices the map's full effect."""
    with out_of_edit_mode() if garment.mode == "EDIT" else nullcontext():
        _check_paintable(garment)
        selected = np.flatnonzero(read_array(mesh_of(garment).vertices, "select", 1, bool))
        if not len(selected):
            raise DrapeError(f'No vertex of "{garment.name}" is selected. Select some in Edit Mode first.')
        _start_map(garment, name)
        garment.vertex_groups[PAINTED_GROUPS[name]].add(selected.tolist(), 1 - _unpainted(name), "REPLACE")
        mesh_of(garment).update()


@contextmanager
def out_of_edit_mode() -> Iterator[list[Object]]:
    """Yields the meshes that were being edited. They go back to Edit Mode, whichever objects are selected."""
    objects = bpy.context.view_layer.objects
    editing = [obj for obj in objects if obj.mode == "EDIT"]
    bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield editing
    finally:
        with selection_kept():
            for obj in {*editing, *objects.selected}:
                obj.select_set(obj in editing)
            bpy.ops.object.mode_set(mode="EDIT")


def clear_map(garment: Object, name: str) -> None:
    """Make it as if never painted. That brings back the group of Blender's Cloth, or what is automatic."""
    group = garment.vertex_groups.get(PAINTED_GROUPS[name])
    if group is None:
        return
    if garment.mode != "EDIT":
        _check_paintable(garment)
    being_painted = garment.mode == "WEIGHT_PAINT" and garment.vertex_groups.active == group
    garment.vertex_groups.remove(group)
    if being_painted:  # or the next stroke would land on a bone's weights
        try:
            _open_map(garment, name)
        except DrapeError:
            finish_painting()
            raise


def _check_paintable(garment: Object) -> None:
    check_writable(garment)
    if is_linked(mesh_of(garment)):
        raise DrapeError(
            f'The mesh of "{garment.name}" is linked from another file, so paint on it would not be saved. '
            "Use Object > Relations > Make Local > Selected Objects and Data."
        )


def _unpainted(name: str) -> float:
    """The weight at which the map has no effect."""
    return float(name == "influence")


def _open_map(garment: Object, name: str) -> None:
    """Make it the group that the brush paints."""
    if (start := _start_map(garment, name)) and _earlier is not None:
        _earlier.new_maps[name] = start
    garment.vertex_groups.active_index = garment.vertex_groups[PAINTED_GROUPS[name]].index


def _start_map(garment: Object, name: str) -> _NewMap | None:
    """Make the map's group, with the effect that the garment has without it. None if it is there already."""
    mapped = mapped_fabric(garment)
    if name in mapped.from_cloth:
        start = _NewMap(mapped.maps[name], fabric_of(garment))
        _copy_painted_value(garment, name, mapped.fabric)
    elif PAINTED_GROUPS[name] in garment.vertex_groups:
        return None
    elif name == "follow":
        start = _NewMap(automatic_follow(selected_outfit(), garment))
    else:
        start = _NewMap(np.full(len(mesh_of(garment).vertices), _unpainted(name)))
    fill_group(garment, PAINTED_GROUPS[name], np.flatnonzero(start.weights), start.weights[start.weights > 0])
    return start


def _copy_painted_value(garment: Object, name: str, source: Fabric) -> None:
    if hasattr(source, field := f"{name}_painted"):
        save_fabric(garment, replace(fabric_of(garment), **{field: getattr(source, field)}))
