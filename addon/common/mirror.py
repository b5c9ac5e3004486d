"""A garment with its Mirror modifiers applied. Shape keys come before modifiers, so a mirrored half cannot drape."""

from collections.abc import Iterator
from contextlib import contextmanager

import bmesh
import bpy
from bpy.types import Mesh, Modifier, Object, ShapeKey

from ...core.data.errors import DrapeError
from .evaluation import rest_pose
from .mesh_arrays import clear_shape_keys, evaluated_mesh, fingerprint, key_blocks, mesh_of, positions_of
from .objects import rig_of
from .overrides import local_copy


def mirrors_of(garment: Object) -> list[Modifier]:
    return [modifier for modifier in garment.modifiers if modifier.type == "MIRROR" and modifier.show_viewport]


@contextmanager
def both_halves(garment: Object) -> Iterator[Object]:
    """The garment itself, or a temporary copy of it with its Mirror modifiers applied."""
    if not mirrors_of(garment):
        yield garment
        return
    with temporary_copy(garment, mirrored_mesh(garment)) as whole:
        yield whole


def keyless_copy(garment: Object) -> Object:
    """A new visible object, in no scene, with a mesh of its own that has both halves and no shape keys."""
    mesh = mirrored_mesh(garment) if mirrors_of(garment) else local_copy(mesh_of(garment))
    copy = local_copy(garment)
    copy.data, copy.hide_viewport = mesh, False
    clear_shape_keys(copy)
    return copy


def garment_fingerprint(garment: Object) -> str:
    """Changes when the mesh is edited, but not when a result is written."""
    with both_halves(garment) as whole:
        return fingerprint(mesh_of(whole))


def mirrored_mesh(garment: Object) -> Mesh:
    """A new mesh, with the shape keys and their drivers, which Blender's own Apply refuses to keep."""
    source, blocks = mesh_of(garment), list(key_blocks(garment).values())
    with temporary_copy(garment, local_copy(source)) as half:
        clear_shape_keys(half)
        for modifier in set(half.modifiers) - set(mirrors_of(half)):
            half.modifiers.remove(modifier)
        with rest_pose(rig_of(garment), [half]) as depsgraph:

            def mirrored(shape: Mesh | ShapeKey) -> Mesh:
                mesh_of(half).vertices.foreach_set("co", positions_of(shape).ravel())
                mesh_of(half).update()
                depsgraph.update()
                return evaluated_mesh(half, depsgraph)

            shapes = [positions_of(mirrored(block)) for block in blocks]
            for block, shape in zip(blocks, shapes, strict=True):
                if len(shape) != len(shapes[0]):
                    raise DrapeError(
                        f'The shape key "{block.name}" of "{garment.name}" changes which vertices its Mirror '
                        "modifier joins. Keep the middle vertices on the mirror's plane in that key."
                    )
            whole, geometry = local_copy(source), bmesh.new()
            geometry.from_mesh(mirrored(blocks[0] if blocks else source))
            geometry.to_mesh(whole)
            geometry.free()
    for index, shape in enumerate(shapes):
        whole.shape_keys.key_blocks[index].points.foreach_set("co", shape.ravel())
    return whole


@contextmanager
def temporary_copy(garment: Object, mesh: Mesh) -> Iterator[Object]:
    """A copy of the object with this mesh. Both are deleted afterwards."""
    copy = local_copy(garment)
    try:
        copy.data = mesh
        yield copy
    finally:
        bpy.data.objects.remove(copy)
        bpy.data.meshes.remove(mesh)
