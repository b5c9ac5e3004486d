"""Blender's meshes, vertex groups and shape keys as numpy arrays."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Mesh, Object, ShapeKey, VertexGroup
from bpy.utils import escape_identifier

from ...core.data.arrays import Floats, Ints


@dataclass
class Group:
    """A vertex group's members. The field names are stored in .blend files."""

    name: str
    vertices: Ints  # (members,)
    weights: Floats  # (members,)


def read_array(collection: Any, attribute: str, width: int, dtype: type = np.float32) -> Floats:
    """(items, width) values of one attribute."""
    values: Floats = np.empty(len(collection) * width, dtype)
    collection.foreach_get(attribute, values)
    return values.reshape(-1, width)


def read_ints(collection: Any, attribute: str) -> Ints:
    """(items,) values of one integer attribute."""
    return read_array(collection, attribute, 1, np.int32).ravel()


def mesh_of(obj: Object) -> Mesh:
    assert isinstance(obj.data, Mesh)
    return obj.data


def triangles_of(mesh: Mesh) -> Ints:
    """(triangles, 3) vertex indices."""
    return read_array(mesh.loop_triangles, "vertices", 3, np.int32)


def triangle_faces(mesh: Mesh) -> Ints:
    """(triangles,) index of the face that each triangle is a part of."""
    return read_ints(mesh.loop_triangles, "polygon_index")


def positions_of(shape: Mesh | ShapeKey) -> Floats:
    """(vertices, 3) local positions of a mesh or a shape key."""
    if not isinstance(shape, Mesh):
        return read_array(shape.points, "co", 3)
    attribute: Any = shape.attributes.get("position")
    if attribute is None or len(attribute.data) != len(shape.vertices):  # as in Edit Mode
        return read_array(shape.vertices, "co", 3)
    return read_array(attribute.data, "vector", 3)  # many times as fast


def basis_of(mesh: Mesh) -> Floats:
    """(vertices, 3) local positions before any shape key."""
    return positions_of(mesh.shape_keys.reference_key if mesh.shape_keys else mesh)


def evaluated_mesh(obj: Object, depsgraph: Depsgraph) -> Mesh:
    """As shape keys and modifiers leave it."""
    return mesh_of(obj.evaluated_get(depsgraph))


def key_blocks(obj: Object) -> dict[str, ShapeKey]:
    """The shape keys by name, in the list's order with the basis first. Empty for a mesh that has none."""
    keys = mesh_of(obj).shape_keys
    return dict(keys.key_blocks.items()) if keys else {}


def key_animation(obj: Object) -> Any:
    """The animation data of the shape keys, or None."""
    keys = mesh_of(obj).shape_keys
    return keys.animation_data if keys else None


def key_offsets(block: ShapeKey) -> Floats:
    """(vertices, 3) local offsets that the key adds at the value 1."""
    return positions_of(block) - positions_of(block.relative_key)


def is_driven(obj: Object, block: ShapeKey) -> bool:
    animation = key_animation(obj)
    return bool(animation and animation.drivers.find(key_value_path(block.name)))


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


def digest(*parts: Floats | bytes | str) -> str:
    """The SHA-256 of arrays, bytes and text, in hexadecimal."""
    hashed = hashlib.sha256()
    for part in parts:
        hashed.update(part.encode() if isinstance(part, str) else part if isinstance(part, bytes) else part.tobytes())
    return hashed.hexdigest()


def fingerprint(mesh: Mesh) -> str:
    """Changes when a vertex moves or the faces change."""
    positions = basis_of(mesh) + 0.0  # makes -0.0 into 0.0
    return digest(positions, read_ints(mesh.loops, "vertex_index"), read_ints(mesh.polygons, "loop_start"))


def read_groups(obj: Object, names: Iterable[str]) -> list[Group]:
    """Each named vertex group that exists."""
    wanted = set(names)
    groups = [group for group in obj.vertex_groups if group.name in wanted]
    if not groups:
        return []
    entries = [(item.group, vertex.index, item.weight) for vertex in mesh_of(obj).vertices for item in vertex.groups]
    owners, vertices, weights = np.array(entries).reshape(-1, 3).T
    rows = {group.name: owners == group.index for group in groups}
    return [Group(name, vertices[row].astype(np.int32), weights[row].astype(np.float32)) for name, row in rows.items()]


def weight_table(obj: Object, names: Sequence[str], groups: Iterable[Group] | None = None) -> Floats:
    """(vertices, names) weights in the object's vertex groups, or in the given groups instead."""
    table = np.zeros((len(mesh_of(obj).vertices), len(names)), np.float32)
    for group in read_groups(obj, names) if groups is None else groups:
        if group.name in names:
            table[group.vertices, names.index(group.name)] = group.weights
    return table


def group_weights(obj: Object, names: Iterable[str]) -> dict[str, Floats]:
    """(vertices,) weights of each named group that exists."""
    groups = read_groups(obj, names)
    found = [group.name for group in groups]
    return dict(zip(found, weight_table(obj, found, groups).T, strict=True))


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
