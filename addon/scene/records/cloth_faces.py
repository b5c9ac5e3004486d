"""Split a mesh into cloth and the rest, by the roles of its faces, or by vertex groups and materials."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Object
from mathutils.kdtree import KDTree

from ....core.data.arrays import Bools, Floats, Ints
from ....core.data.errors import DrapeError
from ....core.data.roles import Role
from ...common.mesh_arrays import basis_of, group_weights, mesh_of, read_array, triangles_of
from ...common.topology import edges_of, renumbered
from ...common.wording import quoted
from .part import part_names
from .roles import ATTRIBUTE, stored_roles

IN_GROUP = 0.5  # least weight
SEAM_WIDTH = 1e-5  # share of the mesh's size within which split vertices are one
CRACK_WIDTH = 1.5e-4  # the same for open edges, which a compressed glTF file rounds apart for each material


@dataclass
class Cloth:
    """The simulated part of a garment's mesh. The engine sees only these vertices, in this order."""

    vertices: Ints  # (cloth vertices,) indices into the mesh
    triangles: Ints  # (triangles, 3) indices into `vertices`
    sewn: Ints  # (cloth vertices,) booleans: joined to the rest of the mesh, and so left as they are
    mesh_size: int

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
    vertices, own = renumbered(triangles[chosen])
    places = places_of(basis_of(mesh), triangles)
    sewn = np.isin(places[vertices], places[triangles[~chosen]])
    return Cloth(vertices, own, sewn, count)


def places_of(positions: Floats, triangles: Ints) -> Ints:
    """(vertices,) numbers from 0, the same for (vertices, 3) positions that coincide or face each other at a crack."""
    positions = np.nan_to_num(positions, posinf=0, neginf=0)
    size = np.ptp(positions, axis=0).max() + 1e-30
    cells = np.round(positions / (SEAM_WIDTH * size)).astype(np.int64)
    _, firsts, places = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    edges, sides = edges_of(places.ravel()[triangles])
    rim = np.unique(edges[np.bincount(sides) == 1])
    tree, merged, points = KDTree(len(rim)), np.arange(len(firsts)), (positions[firsts[rim]] / size).tolist()
    for place, point in zip(rim.tolist(), points, strict=True):
        tree.insert(point, place)
    tree.balance()
    merged[rim] = [min(place for _, place, _ in tree.find_range(point, CRACK_WIDTH)) for point in points]
    return np.unique(merged, return_inverse=True)[1][places.ravel()]


def triangles_in(obj: Object, names: Sequence[str]) -> Bools:
    """(triangles,): those of the part, which includes what is attached to its cloth."""
    roles = stored_roles(obj)
    return of_triangles(
        obj, faces_named(obj, names) if roles is None else np.isin(roles, (Role.CLOTH, Role.ATTACHMENT))
    )


def triangles_with(obj: Object, *roles: Role) -> Bools:
    """(triangles,): those whose faces have one of these roles stored."""
    stored = stored_roles(obj)
    return of_triangles(obj, np.zeros(len(mesh_of(obj).polygons), bool) if stored is None else np.isin(stored, roles))


def skin_triangles(obj: Object, is_garment: bool) -> Bools:
    """(triangles,): those of a body's mesh that cloth rests on."""
    skin = ~triangles_with(obj, Role.ATTACHMENT, Role.ALONE)
    return skin & ~triangles_in(obj, part_names(obj)) if is_garment else skin


def of_triangles(obj: Object, of_faces: Bools) -> Bools:
    return of_faces[read_array(mesh_of(obj).loop_triangles, "polygon_index", 1, np.int32).ravel()]


def faces_named(obj: Object, names: Sequence[str]) -> Bools:
    """(faces,). A name is that of a vertex group, or else of a material."""
    check_part_names(obj, names)
    mesh = mesh_of(obj)
    groups = group_weights(obj, names)
    slots = [index for index, slot in enumerate(obj.material_slots) if slot.name in set(names) - set(groups)]
    faces = np.isin(read_array(mesh.polygons, "material_index", 1, np.int32).ravel(), slots)
    if groups and len(faces):
        corners = (np.sum(list(groups.values()), axis=0) >= IN_GROUP)[
            read_array(mesh.loops, "vertex_index", 1, np.int32).ravel()
        ]
        faces |= np.logical_and.reduceat(corners, read_array(mesh.polygons, "loop_start", 1, np.int32).ravel())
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
