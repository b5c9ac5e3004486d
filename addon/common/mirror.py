"""A garment with its Mirror modifiers applied. Shape keys come before modifiers, so a mirrored half cannot drape."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bmesh
import bpy
from bpy.types import Mesh, Modifier, Object

from ...core.data.errors import DrapeError
from .evaluation import evaluate, rest_pose, rig_of, scratch_scene
from .mesh_arrays import clear_shape_keys, fingerprint, mesh_of, read_array


def mirrors_of(garment: Object) -> list[Modifier]:
    return [modifier for modifier in garment.modifiers if modifier.type == "MIRROR" and modifier.show_viewport]


@contextmanager
def both_halves(garment: Object) -> Iterator[Object]:
    """The garment itself, or a passing copy of it that holds the mesh which a result is written to."""
    if not mirrors_of(garment):
        yield garment
        return
    with _passing_copy(garment, mirrored_mesh(garment)) as whole:
        yield whole


def garment_fingerprint(garment: Object) -> str:
    """Changes when the mesh is edited, but not when a result is written."""
    with both_halves(garment) as whole:
        return fingerprint(mesh_of(whole))


def mirrored_mesh(garment: Object) -> Mesh:
    """A new mesh, with the shape keys and their drivers, which Blender's own Apply refuses to keep."""
    source, rig = mesh_of(garment), rig_of(garment)
    blocks = list(source.shape_keys.key_blocks) if source.shape_keys else []
    with ExitStack() as stack:
        half = stack.enter_context(_passing_copy(garment, source.copy()))
        clear_shape_keys(half)
        for modifier in set(half.modifiers) - set(mirrors_of(half)):
            half.modifiers.remove(modifier)
        if rig is None:
            scene = stack.enter_context(scratch_scene([half]))
            depsgraph = evaluate(scene, scene.frame_float)
        else:
            depsgraph = stack.enter_context(rest_pose(rig, [half]))
        shapes = []
        for block in reversed(blocks) if blocks else [None]:  # the basis comes last
            mesh_of(half).vertices.foreach_set(
                "co", read_array(block.points if block else source.vertices, "co", 3).ravel()
            )
            mesh_of(half).update()
            depsgraph.update()
            shapes.append(read_array(mesh_of(half.evaluated_get(depsgraph)).vertices, "co", 3))
        for key, shape in zip(reversed(blocks), shapes, strict=False):
            if len(shape) != len(shapes[-1]):
                raise DrapeError(
                    f'The shape key "{key.name}" of "{garment.name}" changes which vertices its Mirror modifier '
                    "joins. Keep the middle vertices on the mirror's plane in that key."
                )
        whole, geometry = source.copy(), bmesh.new()
        geometry.from_mesh(mesh_of(half.evaluated_get(depsgraph)))
        geometry.to_mesh(whole)
        geometry.free()
    for block, shape in zip(whole.shape_keys.key_blocks if blocks else [], reversed(shapes), strict=False):
        block.points.foreach_set("co", shape.ravel())
    return whole


@contextmanager
def _passing_copy(garment: Object, mesh: Mesh) -> Iterator[Object]:
    """The mesh is deleted with the copy."""
    copy = garment.copy()
    try:
        copy.data = mesh
        yield copy
    finally:
        bpy.data.objects.remove(copy)
        bpy.data.meshes.remove(mesh)
