"""Where the cloth that Blender shows is inside the body, or stretched. Lengths are in Blender's units."""

from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from bpy.types import Depsgraph, Object
from mathutils.bvhtree import BVHTree

from ...core.data.arrays import Floats, Ints
from ..common.evaluation import current_scene, overridden, rest_pose
from ..common.mesh_arrays import mesh_of, read_array, transformed, triangles_of
from ..scene.character import Character
from ..scene.read.body import body_meshes
from ..scene.records.bakes import is_bake_player
from ..scene.records.cloth_faces import cloth_of, skin_triangles, triangles_in
from ..scene.records.part import part_names
from ..scene.write.muting import own_keys

VISIBLE_DEPTH = 5e-4  # m, as in the engine's report
DEEPEST = 0.05  # m; further from the skin, an open body has no inside
LIFT = 0.002  # m, which keeps a mark clear of the surface that it lies on


@dataclass
class Stretch:
    positions: Floats  # (vertices, 3), world, just off the cloth on its outer side
    triangles: Ints  # (triangles, 3)
    strain: Floats  # (vertices,), the most that an edge there has grown, as a share of its length


def find_penetration(character: Character) -> Floats:
    """(points, 3) places just over the skin, one for each garment vertex that is under it."""
    depsgraph, unit = bpy.context.evaluated_depsgraph_get(), current_scene().unit_settings.scale_length
    positions, triangles, count = [], [], 0
    for body in body_meshes(character):
        points, faces = _surface(body, depsgraph)
        faces = faces[skin_triangles(body.evaluated_get(depsgraph), body in character.garments)]
        positions += points.tolist()
        triangles += (faces + count).tolist()
        count += len(points)
    trees: Any = BVHTree  # its stubs say that the constructors return nothing
    skin = trees.FromPolygons(positions, triangles, all_triangles=True)
    marks = []
    for garment in character.garments:
        points = _surface(garment, depsgraph)[0][cloth_of(garment.evaluated_get(depsgraph)).vertices]
        for point in points.tolist():
            place, normal, _, distance = skin.find_nearest(point, DEEPEST / unit)
            if place is not None:
                depth = place.dot(normal) - normal.dot(point)
                # Beside the rim of a hole the nearest skin is off to one side, not overhead.
                if depth > max(VISIBLE_DEPTH / unit, distance / 2):
                    marks.append(place + normal * (LIFT / unit))
    return np.array(marks, np.float32).reshape(-1, 3)


def find_stretch(character: Character) -> list[Stretch]:
    """Against each garment as it was modelled, under the same modifiers."""
    with ExitStack() as stack:
        for garment in character.garments:
            for key in own_keys(garment):
                stack.enter_context(overridden(key, "mute", True))
            for modifier in garment.modifiers:
                if is_bake_player(modifier.name):
                    stack.enter_context(overridden(modifier, "show_viewport", False))
        at_rest = stack.enter_context(rest_pose(character.rig, character.garments))
        modelled = [_surface(garment, at_rest)[0] for garment in character.garments]
    depsgraph, unit = bpy.context.evaluated_depsgraph_get(), current_scene().unit_settings.scale_length
    found = []
    for garment, rest in zip(character.garments, modelled, strict=True):
        posed, triangles = _surface(garment, depsgraph)
        if len(posed) != len(rest):  # a modifier such as Weld may give another mesh in each pose
            continue
        if names := part_names(garment):
            triangles = triangles[triangles_in(garment.evaluated_get(depsgraph), names)]
        edges = read_array(mesh_of(garment.evaluated_get(depsgraph)).edges, "vertices", 2, np.int32)
        now, before = (np.linalg.norm(x[edges[:, 0]] - x[edges[:, 1]], axis=1) for x in (posed, rest))
        strain = np.zeros(len(posed), np.float32)
        np.maximum.at(strain, edges, ((now - before) / np.maximum(before, 1e-5 / unit))[:, None])
        found.append(Stretch(posed + _normals(posed, triangles) * np.float32(LIFT / unit), triangles, strain))
    return found


def _surface(obj: Object, depsgraph: Depsgraph) -> tuple[Floats, Ints]:
    evaluated = obj.evaluated_get(depsgraph)
    matrix, mesh = np.array(evaluated.matrix_world), mesh_of(evaluated)
    triangles = triangles_of(mesh)
    positions = transformed(matrix, read_array(mesh.vertices, "co", 3))
    return positions, triangles if np.linalg.det(matrix) > 0 else np.ascontiguousarray(triangles[:, ::-1])


def _normals(positions: Floats, triangles: Ints) -> Floats:
    corners = positions[triangles]
    normals = np.zeros_like(positions)
    np.add.at(normals, triangles, np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, None])
    return normals / (np.linalg.norm(normals, axis=1, keepdims=True) + 1e-20)
