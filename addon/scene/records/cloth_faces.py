"""Split a mesh into cloth, skin and attachments, by the roles of its faces or by vertex groups and materials."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Bools, Floats, Ints
from ....core.data.errors import DrapeError
from ....core.data.roles import Role
from ....core.data.triangles import compacted
from ...common.mesh_arrays import group_weights, mesh_of, read_ints, triangle_faces, triangles_of
from ...common.topology import welded_vertices
from ...common.wording import quoted
from .part import part_names
from .roles import ATTRIBUTE, attached_faces, stored_roles

IN_GROUP = 0.5  # the least weight of a member


@dataclass
class Cloth:
    """The simulated part of a garment's mesh. The engine sees only these vertices, in this order."""

    vertices: Ints  # (cloth vertices,) indices into the mesh
    triangles: Ints  # (triangles, 3) indices into `vertices`
    sewn: Bools  # (cloth vertices,): joined to the rest of the mesh, and so left as they are
    mesh_size: int  # vertices

    @property
    def mask(self) -> Bools:
        """(mesh vertices,)."""
        return np.isin(np.arange(self.mesh_size), self.vertices)

    def spread(self, offsets: Floats) -> Floats:
        """(..., cloth vertices, 3) offsets as (..., mesh vertices, 3), zero wherever the mesh must not move."""
        whole = np.zeros((*offsets.shape[:-2], self.mesh_size, 3), offsets.dtype)
        whole[..., self.vertices, :] = offsets
        whole[..., self.vertices[self.sewn], :] = 0
        return whole


def cloth_of(garment: Object) -> Cloth:
    mesh = mesh_of(garment)
    triangles, count = triangles_of(mesh), len(mesh.vertices)
    names = part_names(garment)
    if not names:
        return Cloth(np.arange(count), triangles, np.zeros(count, bool), count)
    chosen = triangles_in(garment, names)
    if not chosen.any():
        part = "The cloth" if ATTRIBUTE in names else f"The part {quoted(names)}"
        raise DrapeError(f'{part} of "{garment.name}" holds no whole face. Assign faces to it, or choose another.')
    vertices, own = compacted(triangles[chosen])
    welded = welded_vertices(mesh)
    return Cloth(vertices, own, np.isin(welded[vertices], welded[triangles[~chosen]]), count)


def attached_vertices(attachment: Object) -> Ints:
    """Indices of those that follow the cloth. One that another face shares, or meets at a seam, stays with that."""
    mesh, faces = mesh_of(attachment), attached_faces(attachment)
    if faces.all():
        return np.arange(len(mesh.vertices))
    triangles, follows, welded = triangles_of(mesh), faces[triangle_faces(mesh)], welded_vertices(mesh)
    vertices = np.unique(triangles[follows])
    return vertices[~np.isin(welded[vertices], welded[triangles[~follows]])]


def triangles_in(obj: Object, names: Sequence[str]) -> Bools:
    """(triangles,): those of the part, which includes what is attached to its cloth."""
    if stored_roles(obj) is None:
        return faces_named(obj, names)[triangle_faces(mesh_of(obj))]
    return triangles_with(obj, Role.CLOTH, Role.ATTACHMENT)


def triangles_with(obj: Object, *roles: Role) -> Bools:
    """(triangles,): those whose faces have one of these roles stored."""
    stored, faces = stored_roles(obj), triangle_faces(mesh_of(obj))
    return np.zeros(len(faces), bool) if stored is None else np.isin(stored, roles)[faces]


def skin_triangles(obj: Object, is_garment: bool) -> Bools:
    """(triangles,): those of a body's mesh that cloth rests on."""
    skin = ~triangles_with(obj, Role.ATTACHMENT, Role.ALONE)
    return skin & ~triangles_in(obj, part_names(obj)) if is_garment else skin


def faces_named(obj: Object, names: Sequence[str]) -> Bools:
    """(faces,): those in any of the named vertex groups, or else with any of the named materials."""
    check_part_names(obj, names)
    mesh = mesh_of(obj)
    groups = group_weights(obj, names)
    slots = [index for index, slot in enumerate(obj.material_slots) if slot.name in set(names) - set(groups)]
    faces = np.isin(read_ints(mesh.polygons, "material_index"), slots)
    if groups and len(faces):
        members = np.sum(list(groups.values()), axis=0) >= IN_GROUP
        corners = members[read_ints(mesh.loops, "vertex_index")]
        faces |= np.logical_and.reduceat(corners, read_ints(mesh.polygons, "loop_start"))
    return faces


def material_names(obj: Object) -> list[str]:
    return list(dict.fromkeys(slot.name for slot in obj.material_slots if slot.name))


def check_part_names(obj: Object, names: Sequence[str]) -> None:
    materials = material_names(obj)
    for name in names:
        if name not in obj.vertex_groups and name not in (*materials, ATTRIBUTE):
            raise DrapeError(
                f'"{obj.name}" has no vertex group or material "{name}". '
                f"Choose its cloth again; its materials are: {quoted(materials) or 'none'}."
            )
