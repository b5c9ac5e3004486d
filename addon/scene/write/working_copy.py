"""Give a garment a mesh of its own where the artist's cannot take a result: it is shared, linked or mirrored."""

from collections.abc import Collection, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ....core.data.errors import DrapeError
from ...common.mesh_arrays import digest, fingerprint, group_weights, key_blocks, mesh_of, positions_of, read_array
from ...common.mirror import mirrored_mesh, mirrors_of
from ...common.objects import is_linked
from ...common.overrides import local_copy
from ..records.record import Record, plain_property


def can_take_keys(garment: Object) -> bool:
    return not mirrors_of(garment) and is_own(mesh_of(garment))


def check_can_take_keys(garments: Sequence[Object]) -> None:
    for garment in garments:
        if not can_take_keys(garment):
            raise DrapeError(
                f'The mesh of "{garment.name}" is mirrored, shared or linked, so it cannot take a shape key. '
                "Press Skin Only first, which gives it a working copy."
            )


def take_working_copy(garment: Object) -> dict[str, Any] | None:
    """Returns the record's "source" entry, for `give_back`. None if the artist's mesh will do."""
    source, mirrors = mesh_of(garment), mirrors_of(garment)
    if can_take_keys(garment):
        return None
    garment.data = mirrored_mesh(garment) if mirrors else local_copy(source)
    in_render = {modifier.name: int(modifier.show_render) for modifier in mirrors}
    for modifier in mirrors:
        modifier.show_viewport = modifier.show_render = False
    return {"mesh": source, "mirrors": in_render, "digest": content_digest(garment)}


def give_back(garment: Object, record: Record) -> None:
    """Call once the result is off the copy. A copy that the artist has worked on since is theirs, and stays."""
    stored = plain_property(record.read(garment), "source")
    fields = stored if isinstance(stored, dict) else {}
    source, mirrors = fields.get("mesh"), fields.get("mirrors")
    if not isinstance(source, Mesh) or not isinstance(mirrors, dict):
        return
    if fields.get("digest") == content_digest(garment):
        replace_copy(garment, source)
        for name, in_render in mirrors.items():
            if modifier := garment.modifiers.get(name):
                modifier.show_viewport, modifier.show_render = True, bool(in_render)
    elif source.library is None and not any(obj.data == source for obj in bpy.data.objects):
        source.use_fake_user = True  # or Blender would drop the artist's first mesh on saving


def replace_copy(garment: Object, mesh: Mesh) -> None:
    """Its present mesh is deleted, unless something else uses that."""
    copy, garment.data = mesh_of(garment), mesh
    if not copy.users:
        bpy.data.meshes.remove(copy)


def is_own(mesh: Mesh) -> bool:
    """Whether it is local, and has only one user."""
    return mesh.users - mesh.use_fake_user <= 1 and not is_linked(mesh)


def content_digest(garment: Object, without: Collection[str] = ()) -> str:
    """Covers geometry, materials, weights, shape keys and attributes, but not the keys and groups with these names."""
    mesh, blocks = mesh_of(garment), {name: one for name, one in key_blocks(garment).items() if name not in without}
    weights = group_weights(garment, set(garment.vertex_groups.keys()).difference(without))
    arrays = [*weights.values(), *map(positions_of, blocks.values())]
    attributes: list[Any] = sorted(mesh.attributes, key=lambda attribute: attribute.name)
    for attribute in attributes:
        if len(attribute.data) and not attribute.is_internal and attribute.data_type != "STRING":
            field = next(name for name in ("vector", "color", "value") if hasattr(attribute.data[0], name))
            arrays.append(read_array(attribute.data, field, np.size(getattr(attribute.data[0], field))))
    names = [list(weights), list(blocks), [getattr(item, "name", "") for item in mesh.materials]]
    return digest(f"{fingerprint(mesh)}{names}", *arrays)
