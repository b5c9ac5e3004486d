"""Read what a character carries besides its body and its garments."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Depsgraph, Object

from ....core.data.errors import DrapeError
from ....core.data.outfit import Body, Skeleton
from ....core.data.roles import Role
from ...common.evaluation import current_scene, rig_of
from ...common.mesh_arrays import mesh_of, triangles_of
from ...common.topology import renumbered
from ..records.cloth_faces import triangles_with
from ..records.result import has_result
from ..records.roles import stored_roles
from .body import read_surface


def meshes_on(rig: Object | None) -> list[Object]:
    """The visible meshes that the rig moves; for None, those that no rig does."""
    meshes = (obj for obj in current_scene().objects if obj.type == "MESH" and mesh_of(obj).polygons)
    return [obj for obj in meshes if rig_of(obj) == rig and obj.visible_get()]


def unlisted_meshes(rig: Object, listed: Sequence[Object]) -> list[Object]:
    """Those that are left alone as a whole. A garment that was simulated by itself moves on its own."""
    return [obj for obj in meshes_on(rig) if obj not in listed and not has_result(obj)]


def read_role(
    role: Role, whole: Sequence[Object], others: Sequence[Object], skeleton: Skeleton, depsgraph: Depsgraph
) -> Body | None:
    """The faces of one role: those marked with it, and all of a `whole` mesh that has no marks."""
    parts = {}
    for obj in dict.fromkeys([*whole, *others]):
        evaluated = obj.evaluated_get(depsgraph)
        triangles = triangles_of(mesh_of(evaluated))
        is_whole = obj in whole and (role == Role.ALONE or stored_roles(obj) is None)
        part = renumbered(triangles[np.ones(len(triangles), bool) if is_whole else triangles_with(evaluated, role)])
        if len(part[0]) and _is_readable(obj, skeleton, depsgraph):
            parts[obj] = part
    return read_surface(parts, skeleton, depsgraph)


def _is_readable(obj: Object, skeleton: Skeleton, depsgraph: Depsgraph) -> bool:
    """A prop that is scaled to nothing, or follows no deform bone, must not stop the simulation."""
    try:
        read_surface({obj: (np.arange(1), np.zeros((0, 3), np.int32))}, skeleton, depsgraph)
    except DrapeError:
        return False
    return True
