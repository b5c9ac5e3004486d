"""The roles of a mesh's faces, where they differ. They are a face attribute, which survives edits and modifiers."""

from typing import Any

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Bools, Ints
from ....core.data.roles import Role
from ...common.mesh_arrays import mesh_of, read_ints
from ...common.objects import is_linked

ATTRIBUTE = "neural_drape_roles_v1"  # an attribute has no room for a version but in its name


def stored_roles(obj: Object) -> Ints | None:
    """(faces,) numbers of Role, and 0 for faces that were added since. It works on an evaluated object too."""
    attribute: Any = mesh_of(obj).attributes.get(ATTRIBUTE)
    if attribute is None or (attribute.domain, attribute.data_type) != ("FACE", "INT"):
        return None
    roles = read_ints(attribute.data, "value")
    return roles if len(roles) == len(mesh_of(obj).polygons) else None  # Edit Mode keeps the values elsewhere


def store_roles(obj: Object, roles: Ints | None) -> None:
    """(faces,) numbers of Role, or None to take the attribute away."""
    attributes, earlier = mesh_of(obj).attributes, stored_roles(obj)
    if earlier is roles or (earlier is not None and roles is not None and np.array_equal(earlier, roles)):
        return
    if ATTRIBUTE in attributes:
        attributes.remove(attributes[ATTRIBUTE])
    if roles is not None:
        attribute: Any = attributes.new(ATTRIBUTE, "INT", "FACE")
        attribute.data.foreach_set("value", roles.astype(np.int32))


def can_store_roles(obj: Object) -> bool:
    return not (is_linked(obj) or is_linked(mesh_of(obj)))


def attached_faces(attachment: Object) -> Bools:
    """(faces,): those that follow the cloth, of an object that is listed as an attachment."""
    roles = stored_roles(attachment)
    return np.ones(len(mesh_of(attachment).polygons), bool) if roles is None else roles == Role.ATTACHMENT
