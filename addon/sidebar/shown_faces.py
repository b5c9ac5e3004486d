"""Map the faces of an evaluated mesh back to the object's own, whatever the pose and the modifiers."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Object
from mathutils import Vector

from ...core.data.arrays import Ints
from ..common.evaluation import evaluate, scratch_scene
from ..common.mesh_arrays import evaluated_mesh, fingerprint, mesh_of, read_ints
from ..common.mirror import temporary_copy
from ..common.objects import current_scene

_NUMBER = "neural_drape_face"
_traced: dict[int, tuple[object, Ints | None]] = {}  # by an object's session_uid, with what it was traced from


def own_faces(obj: Object, depsgraph: Depsgraph) -> Ints | None:
    """(shown faces,) indices into the object's own mesh. None if a modifier, such as Remesh, leaves no trace."""
    mesh, count = mesh_of(obj), len(evaluated_mesh(obj, depsgraph).polygons)
    modifiers = [modifier.type for modifier in obj.modifiers if modifier.show_viewport]
    if count == len(mesh.polygons) and not {"MIRROR", "MASK"} & set(modifiers):
        return np.arange(count)
    source = count, modifiers, fingerprint(mesh)
    if obj.session_uid not in _traced or _traced[obj.session_uid][0] != source:
        faces = _trace(obj)
        _traced[obj.session_uid] = source, faces if faces is not None and len(faces) == count else None
    return _traced[obj.session_uid][1]


def face_on_ray(meshes: Iterable[Object], origin: Vector, direction: Vector) -> tuple[Object, int | None] | None:
    """The first mesh that a ray in world space hits, and its own face there if that can be told."""
    depsgraph, hits = bpy.context.evaluated_depsgraph_get(), []
    for obj in meshes:
        evaluated: Any = obj.evaluated_get(depsgraph)
        if not mesh_of(evaluated).polygons:
            continue
        to_local = evaluated.matrix_world.inverted_safe()
        is_hit, place, _, face = evaluated.ray_cast(to_local @ origin, to_local.to_3x3() @ direction)
        if is_hit:
            hits.append(((evaluated.matrix_world @ place - origin).length, obj, face))
    if not hits:
        return None
    _, obj, face = min(hits, key=lambda hit: hit[0])
    faces = own_faces(obj, depsgraph)
    return obj, None if faces is None else int(faces[face])


def _trace(obj: Object) -> Ints | None:
    """Number the faces of a temporary copy, and see where the numbers end up."""
    mesh, shown = mesh_of(obj).copy(), current_scene().render
    with temporary_copy(obj, mesh) as copy, scratch_scene([copy]) as scene:
        numbers: Any = mesh.attributes.new(_NUMBER, "INT", "FACE")
        numbers.data.foreach_set("value", np.arange(len(mesh.polygons), dtype=np.int32))
        scene.render.use_simplify, scene.render.simplify_subdivision = shown.use_simplify, shown.simplify_subdivision
        numbers = evaluated_mesh(copy, evaluate(scene, scene.frame_float)).attributes.get(_NUMBER)
        if numbers is None or numbers.domain != "FACE":
            return None
        return read_ints(numbers.data, "value")
