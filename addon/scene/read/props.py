"""Read what a character carries besides its body and its garments."""

from collections.abc import Sequence
from contextlib import suppress

from bpy.types import Depsgraph, Object

from ....core.data.errors import DrapeError
from ....core.data.outfit import Body, Skeleton, joined_bodies
from ....core.data.roles import Role
from ....core.data.triangles import compacted
from ...common.mesh_arrays import mesh_of, triangles_of
from ...common.objects import rig_of, scene_meshes
from ..records.cloth_faces import triangles_with
from ..records.result import has_result
from ..records.roles import stored_roles
from .body import read_part


def meshes_on(rig: Object | None) -> list[Object]:
    """The visible meshes that the rig moves; for None, those that no rig does."""
    return [obj for obj in scene_meshes() if mesh_of(obj).polygons and rig_of(obj) == rig and obj.visible_get()]


def unlisted_meshes(rig: Object, listed: Sequence[Object]) -> list[Object]:
    """The rig's other meshes, which are left alone. A garment that has a result from another run is not one."""
    return [obj for obj in meshes_on(rig) if obj not in listed and not has_result(obj)]


def read_role(
    role: Role, whole: Sequence[Object], others: Sequence[Object], skeleton: Skeleton, depsgraph: Depsgraph
) -> Body | None:
    """The faces of one role: those marked with it, and all of a `whole` mesh that has no marks."""
    parts = []
    for obj in dict.fromkeys([*whole, *others]):
        evaluated = obj.evaluated_get(depsgraph)
        triangles = triangles_of(mesh_of(evaluated))
        is_whole = obj in whole and (role == Role.ALONE or stored_roles(obj) is None)
        chosen = triangles if is_whole else triangles[triangles_with(evaluated, role)]
        if len(chosen):
            with suppress(DrapeError):  # a prop that has no size, or no deform bone, must not stop the simulation
                parts.append(read_part(obj, *compacted(chosen), skeleton, depsgraph))
    return joined_bodies(parts) if parts else None
