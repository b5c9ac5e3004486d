"""Blender's meshes, vertex groups and shape keys as numpy arrays."""

import hashlib
from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object, VertexGroup
from bpy.utils import escape_identifier

from ...core.data.arrays import Floats, Ints


def read_array(collection: Any, attribute: str, width: int, dtype: type = np.float32) -> Floats:
    """(items, width) values of one attribute."""
    values: Floats = np.empty(len(collection) * width, dtype)
    collection.foreach_get(attribute, values)
    return values.reshape(-1, width)


def mesh_of(obj: Object) -> Mesh:
    assert isinstance(obj.data, Mesh)
    return obj.data


def triangles_of(mesh: Mesh) -> Ints:
    """(triangles, 3) vertex indices."""
    return read_array(mesh.loop_triangles, "vertices", 3, np.int32)


def basis_of(mesh: Mesh) -> Floats:
    """(vertices, 3) local positions before any shape key."""
    return read_array(mesh.shape_keys.reference_key.points if mesh.shape_keys else mesh.vertices, "co", 3)


def clear_shape_keys(obj: Object) -> None:
    """In Blender 4 a copied mesh's keys have one user too many, and would stay behind as a broken data-block."""
    keys = mesh_of(obj).shape_keys
    if keys is not None:
        uid = keys.session_uid
        obj.shape_key_clear()
        bpy.data.batch_remove([left for left in bpy.data.shape_keys if left.session_uid == uid])


def transformed(matrix: Floats, positions: Floats) -> Floats:
    """(points, 3) positions under a (4, 4) matrix."""
    return (positions @ matrix[:3, :3].T + matrix[:3, 3]).astype(np.float32)


def fingerprint(mesh: Mesh) -> str:
    """Changes when a vertex moves or the faces change."""
    digest = hashlib.sha256((basis_of(mesh) + 0.0).tobytes())  # adding zero makes -0.0 into 0.0
    digest.update(read_array(mesh.loops, "vertex_index", 1, np.int32).tobytes())
    digest.update(read_array(mesh.polygons, "loop_start", 1, np.int32).tobytes())
    return digest.hexdigest()


def group_members(obj: Object, names: Iterable[str]) -> dict[str, tuple[Ints, Floats]]:
    """Vertex indices and weights of each named group that exists."""
    wanted = set(names)
    groups = [group for group in obj.vertex_groups if group.name in wanted]
    if not groups:
        return {}
    entries = [(item.group, vertex.index, item.weight) for vertex in mesh_of(obj).vertices for item in vertex.groups]
    owners, vertices, weights = np.array(entries).reshape(-1, 3).T
    rows = {group.name: owners == group.index for group in groups}
    return {name: (vertices[row].astype(np.int32), weights[row].astype(np.float32)) for name, row in rows.items()}


def group_weights(obj: Object, names: Iterable[str]) -> dict[str, Floats]:
    """(vertices,) weights of each named group that exists."""
    dense = {}
    for name, (vertices, weights) in group_members(obj, names).items():
        dense[name] = np.zeros(len(mesh_of(obj).vertices), np.float32)
        dense[name][vertices] = weights
    return dense


def fill_group(obj: Object, name: str, vertices: Ints, weights: Floats) -> VertexGroup:
    """Give a group exactly these members. An existing group keeps its place in the list."""
    group = obj.vertex_groups.get(name)
    if group is None:
        group = obj.vertex_groups.new(name=name)
    else:
        group.remove(range(len(mesh_of(obj).vertices)))
    for vertex, weight in zip(vertices.tolist(), weights.tolist(), strict=True):
        group.add((vertex,), weight, "REPLACE")
    return group


def key_value_path(name: str) -> str:
    return f'key_blocks["{escape_identifier(name)}"].value'
