"""A mesh's UV layout and tangent frames, and a layout of our own where the artist's will not do."""

import math
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Mesh, Object

from ....core.data.arrays import Floats, Ints
from ....core.data.errors import DrapeError
from ....core.data.examples import UvLayout
from ....core.data.outfit import Garment
from ....core.data.triangles import unit
from ...common.mesh_arrays import clear_shape_keys, mesh_of, positions_of, read_array, read_ints
from ...common.mirror import keyless_copy
from ...common.objects import current_scene
from ...common.raster import rasterise
from ...common.temporary_state import editing, nothing_left_behind
from ..records.cloth_faces import cloth_of

OWN_MAP = "Drape UV"
_CHECKED_SIZE, _MOST_OVERLAP, _LEAST_COVER = 256, 0.002, 0.02  # pixels; shares of those covered, and of the image


@dataclass
class Corners:
    """A mesh's face corners, in its own space."""

    vertices: Ints  # (corners,)
    places: Floats  # (corners, 2), UV
    triangles: Ints  # (triangles, 3) corners
    positions: Floats  # (corners, 3)
    frames: Floats  # (corners, 3, 3): columns are tangent, normal and bitangent, as in a vector displacement map


def corners_of(mesh: Mesh, uv_map: str) -> Corners:
    vertices, triangles = read_ints(mesh.loops, "vertex_index"), read_array(mesh.loop_triangles, "loops", 3, np.int32)
    places, positions = read_array(mesh.uv_layers[uv_map].uv, "vector", 2), positions_of(mesh)[vertices]
    normals = read_array(mesh.corner_normals, "vector", 3)
    try:
        mesh.calc_tangents(uvmap=uv_map)
        tangents, signs = read_array(mesh.loops, "tangent", 3), read_array(mesh.loops, "bitangent_sign", 1)
    except RuntimeError:  # Blender computes none for faces of over four corners
        tangents, signs = _plain_tangents(vertices, places, triangles, positions, normals)
    return Corners(vertices, places, triangles, positions, frames_of(tangents, normals, signs))


def frames_of(tangents: Floats, normals: Floats, signs: Floats) -> Floats:
    """(points, 3, 3) orthonormal frames about (points, 3) normals. Signs are (points, 1), -1 where UV is mirrored."""
    normals = unit(normals)
    across = unit(np.cross(normals, tangents + 1e-6 * np.array([0.48, 0.64, 0.6])))
    columns = [np.cross(across, normals), normals, np.where(signs < 0, -across, across)]
    return np.stack(columns, axis=2).astype(np.float32)


def _plain_tangents(
    vertices: Ints, places: Floats, triangles: Ints, positions: Floats, normals: Floats
) -> tuple[Floats, Floats]:
    """(corners, 3) tangents and (corners, 1) bitangent signs, averaged over the triangles at each UV vertex."""
    spans, steps = (values[triangles[:, 1:]] - values[triangles[:, :1]] for values in (positions, places))
    ways = unit(np.linalg.pinv(steps) @ spans)  # along U, and along V
    shared = np.unique(np.c_[vertices, places], axis=0, return_inverse=True)[1].ravel()
    sums = np.zeros((shared.max() + 1, 2, 3))
    np.add.at(sums, shared[triangles], ways[:, None])
    along, up = sums[shared].swapaxes(0, 1)
    return along, (np.cross(normals, along) * up).sum(1, keepdims=True)


def usable_map(mesh: Mesh) -> tuple[str, str]:
    """The UV map that images use, and "". Or else "", and what is wrong."""
    layer = mesh.uv_layers.get(OWN_MAP) or next((one for one in mesh.uv_layers if one.active_render), None)
    if layer is None:
        return "", "has no UV map"
    places = read_array(layer.uv, "vector", 2)
    if not ((places > -1e-3) & (places < 1 + 1e-3)).all():
        return "", "has UVs outside the image"
    corners = places[read_array(mesh.loop_triangles, "loops", 3, np.int32)]
    if np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2 > 1.01:  # drawing them all could take minutes
        return "", "has overlapping UVs"
    covered = rasterise(corners, _CHECKED_SIZE)
    counts = np.bincount(covered.pixels[covered.shares.min(1) > 1e-4], minlength=1)
    if (counts > 0).sum() < _LEAST_COVER * _CHECKED_SIZE**2:
        return "", "has UVs that cover almost nothing"
    return ("", "has overlapping UVs") if (counts > 1).sum() > _MOST_OVERLAP * (counts > 0).sum() else (layer.name, "")


def add_own_map(mesh: Mesh) -> None:
    """Unwrap into a further UV map, and leave the artist's as they are."""
    with nothing_left_behind():
        copy = bpy.data.objects.new("Neural Drape unwrap", mesh.copy())
        clear_shape_keys(copy)
        current_scene().collection.objects.link(copy)
        with editing(copy):
            bpy.ops.mesh.reveal()
            bpy.ops.mesh.select_all(action="SELECT")
            bpy.ops.uv.smart_project(
                angle_limit=math.radians(50), island_margin=0.012, margin_method="FRACTION", scale_to_bounds=True
            )
        places = read_array(mesh_of(copy).uv_layers.active.uv, "vector", 2)
    layer = mesh.uv_layers.get(OWN_MAP) or mesh.uv_layers.new(name=OWN_MAP, do_init=False)
    layer.uv.foreach_set("vector", places.ravel())


def layout_at_rest(obj: Object, garment: Garment) -> UvLayout:
    """A UV position and a tangent frame for each vertex of the garment that was read from the object."""
    with nothing_left_behind():
        copy = keyless_copy(obj)
        cloth, mesh = cloth_of(copy), mesh_of(copy)
        positions = np.zeros((cloth.mesh_size, 3), np.float32)
        positions[cloth.vertices] = garment.positions
        mesh.vertices.foreach_set("co", positions.ravel())
        mesh.update()
        if not usable_map(mesh)[0]:
            add_own_map(mesh)
        corners = corners_of(mesh, usable_map(mesh)[0] or OWN_MAP)
    one_each = np.zeros(cloth.mesh_size, int)
    one_each[corners.vertices] = np.arange(len(corners.vertices))
    return UvLayout(corners.places[one_each[cloth.vertices]], corners.frames[one_each[cloth.vertices]])


def distinct_corners(corners: Corners) -> Ints:
    """One corner for each UV position that a vertex has."""
    return np.unique(np.c_[corners.vertices, corners.places], axis=0, return_index=True)[1]


def chosen_map(obj: Object, notes: list[str], unwrap: bool) -> str:
    """The mesh's own UV map if that will do and is wanted, and else ours, which is added once."""
    mesh = mesh_of(obj)
    name, fault = ("", "was unwrapped") if unwrap else usable_map(mesh)
    if fault and OWN_MAP not in mesh.uv_layers:
        if mesh.library or len(mesh.uv_layers) >= 8:
            raise DrapeError(f'"{obj.name}" cannot take another UV map. Unwrap it yourself, without overlaps.')
        add_own_map(mesh)
        notes.append(f'"{obj.name}" {fault}, so the images use a new UV map, "{OWN_MAP}".')
    return name or OWN_MAP
