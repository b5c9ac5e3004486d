"""Modelling tools: limbs from cross-sections, fused into one skin, with openings cut in it."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import bpy
import numpy as np

# bmesh and mathutils exist only once bpy is imported.
# isort: split
import bmesh
from mathutils import Vector

from ...core.data.arrays import Floats

Point = Sequence[float]
Section = tuple[Point, float, float]  # centre, half width, half depth; m
_SIDES = 24
_RINGS_A_SPAN = 6


def add_tube(mesh: bmesh.types.BMesh, rings: Floats) -> list[list[bmesh.types.BMVert]]:
    """Join (rings, sides, 3) points with quads, and return the new vertices ring by ring."""
    rows = [[mesh.verts.new(point) for point in ring] for ring in rings]
    for row, following in zip(rows, rows[1:], strict=False):
        for side in range(len(row)):
            mesh.faces.new((row[side - 1], row[side], following[side], following[side - 1]))
    return rows


def add_limb(mesh: bmesh.types.BMesh, sections: Sequence[Section]) -> None:
    """A closed shape through elliptic sections, for a limb that lies about in the XZ plane. Depth is along Y."""
    table = _spline(np.array([[*centre, width, depth] for centre, width, depth in sections]))
    along = table[-1, :3] - table[0, :3]
    across = np.cross((0, 1, 0), along)
    across /= np.linalg.norm(across)
    turn = np.linspace(0, math.tau, _SIDES, endpoint=False)[:, None]
    rings = [row[:3] + row[3] * np.cos(turn) * across + row[4] * np.sin(turn) * (0, 1, 0) for row in table]
    rows = add_tube(mesh, np.array(rings))
    mesh.faces.new(rows[0][::-1])
    mesh.faces.new(rows[-1])


def _spline(table: Floats) -> Floats:
    """Catmull-Rom through the rows of (points, columns)."""
    padded = np.vstack([2 * table[0] - table[1], table, 2 * table[-1] - table[-2]])
    a, b, c, d = (padded[start : start + len(table) - 1, None] for start in range(4))
    t = np.linspace(0, 1, _RINGS_A_SPAN, endpoint=False)[:, None]
    spans = b + t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a))) / 2
    return np.vstack([spans.reshape(-1, table.shape[1]), table[-1]])


def fuse(limbs: Sequence[Sequence[Section]], edge: float, smoothing: int) -> bmesh.types.BMesh:
    """One closed, smooth surface around overlapping limbs, with edges of about `edge` metres."""
    parts = bmesh.new()
    for limb in limbs:
        add_limb(parts, limb)
    scratch = to_object("Scratch", parts)
    modifiers: Any = scratch.modifiers
    # Smoothing a fine mesh rounds the joints and leaves thin parts their volume.
    for voxel, passes in ((0.008, smoothing), (edge, 1)):
        modifiers.new("Remesh", "REMESH").voxel_size = voxel
        modifiers.new("Smooth", "SMOOTH").iterations = passes
    fused = bmesh.new()
    fused.from_object(scratch, bpy.context.evaluated_depsgraph_get())
    bpy.data.batch_remove([scratch, scratch.data])
    return fused


def cut_opening(
    mesh: bmesh.types.BMesh, point: Point, normal: Point, edge: float, near: Callable[[Vector], bool]
) -> None:
    """Remove what lies beyond a plane, among the faces whose centres are `near`."""
    origin, outward = Vector(point), Vector(normal).normalized()
    faces = [face for face in mesh.faces if near(face.calc_center_median())]
    vertices = list(dict.fromkeys(vertex for face in faces for vertex in face.verts))
    for vertex in vertices:
        height = (vertex.co - origin).dot(outward)
        if abs(height) < 0.3 * edge:  # a cut this close to a vertex would leave slivers
            vertex.co -= height * outward
    edges = list(dict.fromkeys(side for face in faces for side in face.edges))
    region: Any = [*vertices, *edges, *faces]
    bmesh.ops.bisect_plane(mesh, geom=region, dist=1e-5, plane_co=origin, plane_no=outward, clear_outer=True)


def to_object(name: str, mesh: bmesh.types.BMesh) -> bpy.types.Object:
    """Link the mesh into the scene, smooth and facing outward, and free it."""
    bmesh.ops.recalc_face_normals(mesh, faces=mesh.faces[:])
    data = bpy.data.meshes.new(name)
    mesh.to_mesh(data)
    mesh.free()
    data.shade_smooth()
    return add_object(bpy.context.scene, data)


def add_object(
    scene: Any, data: bpy.types.ID, location: Point = (0, 0, 0), rotation: Point = (0, 0, 0)
) -> bpy.types.Object:
    """An object that is named after its data. The rotation is in radians."""
    added = bpy.data.objects.new(data.name, data)
    added.location, added.rotation_euler = location, rotation
    scene.collection.objects.link(added)
    return added
