"""Use the artist's file for a piece of work, and put it back as it was."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
from bpy.types import Object

from .evaluation import overridden

_KINDS = (
    "objects",
    "meshes",
    "armatures",
    "actions",
    "materials",
    "images",
    "cameras",
    "lights",
    "collections",
    "curves",
    "cache_files",
)
_KEEPING_VERTICES = {
    *("ARMATURE", "CAST", "CLOTH", "COLLISION", "CORRECTIVE_SMOOTH", "CURVE", "DISPLACE", "HOOK", "LAPLACIANDEFORM"),
    *(
        "LAPLACIANSMOOTH",
        "LATTICE",
        "MESH_CACHE",
        "MESH_DEFORM",
        "MESH_SEQUENCE_CACHE",
        "MIRROR",
        "NODES",
        "SHRINKWRAP",
    ),
    *("SIMPLE_DEFORM", "SMOOTH", "SOFT_BODY", "SURFACE_DEFORM", "WARP", "WAVE"),
}


@contextmanager
def nothing_left_behind() -> Iterator[Callable[[], set[Any]]]:
    """Yields a function that gives the data-blocks added so far. At the end they are all deleted."""

    def present() -> set[Any]:
        return {block for kind in _KINDS for block in getattr(bpy.data, kind)}

    before = present()
    try:
        yield lambda: present() - before
    finally:
        bpy.data.batch_remove(list(present() - before))


@contextmanager
def own_vertices_shown(objects: Iterable[Object]) -> Iterator[None]:
    """Turn off the modifiers that add or remove vertices, such as Subdivision. A Mirror's half counts as own."""
    with ExitStack() as stack:
        for modifier in (one for obj in objects for one in obj.modifiers if one.type not in _KEEPING_VERTICES):
            stack.enter_context(overridden(modifier, "show_viewport", False))
        yield


@contextmanager
def editing(obj: Object) -> Iterator[None]:
    """Edit Mode for this object alone."""
    objects = bpy.context.view_layer.objects
    active, mode, selected = objects.active, getattr(objects.active, "mode", "OBJECT"), list(objects.selected)
    if mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    for other in selected:
        other.select_set(False)
    objects.active = obj
    bpy.ops.object.mode_set(mode="EDIT")
    try:
        yield
    finally:
        bpy.ops.object.mode_set(mode="OBJECT")
        for other in selected:
            other.select_set(True)
        objects.active = active
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode=mode)  # type: ignore[arg-type]
