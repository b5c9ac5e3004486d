"""Where the cloth that Blender shows is inside the body, or stretched. Lengths are in Blender's units."""

from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Depsgraph, Object

from ...core.data.arrays import Floats, Ints
from ...core.data.score import VISIBLE_DEPTH
from ...core.data.triangles import edge_lengths, vertex_normals
from ..common.evaluation import all_overridden, rest_pose
from ..common.mesh_arrays import evaluated_mesh, positions_of, read_array, transformed, triangles_of
from ..common.objects import current_scene
from ..common.spatial import bvh_tree
from ..scene.character import Character
from ..scene.read.body import body_meshes, outward
from ..scene.records.bakes import is_bake_player
from ..scene.records.cloth_faces import cloth_of, skin_triangles, triangles_in
from ..scene.records.part import part_names
from ..scene.write.muting import own_keys

DEEPEST = 0.05  # m; further from the skin, an open body has no inside
LIFT = 0.002  # m, which keeps a mark clear of the surface that it lies on


@dataclass
class Stretch:
    positions: Floats  # (vertices, 3), world, just off the cloth on its outer side
    triangles: Ints  # (triangles, 3)
    strain: Floats  # (vertices,), the most that an edge there has grown, as a share of its length


def find_penetration(character: Character) -> Floats:
    """(points, 3) places just over the skin, one for each garment vertex that is under it."""
    depsgraph, scale = bpy.context.evaluated_depsgraph_get(), current_scene().unit_settings.scale_length
    positions: Floats = np.empty((0, 3))
    triangles: Ints = np.empty((0, 3), int)
    for body in body_meshes(character):
        points, faces = _surface(body, depsgraph)
        is_skin = skin_triangles(body.evaluated_get(depsgraph), body in character.garments)
        triangles = np.vstack([triangles, faces[is_skin] + len(positions)])
        positions = np.vstack([positions, points])
    skin, marks = bvh_tree(positions, triangles), []
    for garment in character.garments:
        points = _surface(garment, depsgraph)[0][cloth_of(garment.evaluated_get(depsgraph)).vertices]
        for point in points.tolist():
            place, normal, _, distance = skin.find_nearest(point, DEEPEST / scale)
            if place is not None:
                depth = place.dot(normal) - normal.dot(point)
                # Beside the rim of a hole the nearest skin is off to one side, not overhead.
                if depth > max(VISIBLE_DEPTH / scale, distance / 2):
                    marks.append(place + normal * (LIFT / scale))
    return np.array(marks, np.float32).reshape(-1, 3)


def find_stretch(character: Character) -> list[Stretch]:
    """Edge strain against each garment's rest shape, under the same modifiers."""
    keys = [key for garment in character.garments for key in own_keys(garment)]
    players = [one for garment in character.garments for one in garment.modifiers if is_bake_player(one.name)]
    with (
        all_overridden(keys, mute=True),
        all_overridden(players, show_viewport=False),
        rest_pose(character.rig, character.garments) as at_rest,
    ):
        modelled = [_surface(garment, at_rest)[0] for garment in character.garments]
    depsgraph, scale = bpy.context.evaluated_depsgraph_get(), current_scene().unit_settings.scale_length
    found = []
    for garment, rest in zip(character.garments, modelled, strict=True):
        posed, triangles = _surface(garment, depsgraph)
        if len(posed) != len(rest):  # a modifier such as Weld may give another mesh in each pose
            continue
        if names := part_names(garment):
            triangles = triangles[triangles_in(garment.evaluated_get(depsgraph), names)]
        edges = read_array(evaluated_mesh(garment, depsgraph).edges, "vertices", 2, np.int32)
        now, before = edge_lengths(posed, edges), edge_lengths(rest, edges)
        strain = np.zeros(len(posed), np.float32)
        np.maximum.at(strain, edges, ((now - before) / np.maximum(before, 1e-5 / scale))[:, None])
        lifted = posed + vertex_normals(posed, triangles) * (LIFT / scale)
        found.append(Stretch(lifted.astype(np.float32), triangles, strain))
    return found


def _surface(obj: Object, depsgraph: Depsgraph) -> tuple[Floats, Ints]:
    """(vertices, 3) world positions of the evaluated mesh, and its (triangles, 3), wound to face outward."""
    matrix, mesh = np.array(obj.evaluated_get(depsgraph).matrix_world), evaluated_mesh(obj, depsgraph)
    return transformed(matrix, positions_of(mesh)), outward(triangles_of(mesh), matrix)
