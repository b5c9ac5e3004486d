"""Where the cloth that Blender shows is inside the body, or stretched. Lengths are in Blender's units."""

from dataclasses import dataclass

import bpy
import numpy as np

from ...core.data.arrays import Floats, Ints
from ...core.data.score import VISIBLE_DEPTH
from ...core.data.triangles import edge_lengths, joined_meshes, vertex_normals
from ..common.mesh_arrays import evaluated_mesh, read_array
from ..common.objects import current_scene
from ..common.spatial import Surface
from ..scene.character import Character
from ..scene.read.body import body_meshes
from ..scene.read.shown import modelled_and_shown, shape_of
from ..scene.records.cloth_faces import cloth_of, skin_triangles, triangles_in
from ..scene.records.part import part_names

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
    bodies, cloth = [], []
    for obj in body_meshes(character):
        shape, is_skin = (
            shape_of(obj, None, depsgraph),
            skin_triangles(obj.evaluated_get(depsgraph), obj in character.garments),
        )
        bodies.append((shape.positions, shape.triangles[is_skin]))
    for obj in character.garments:
        cloth.append(shape_of(obj, None, depsgraph).positions[cloth_of(obj.evaluated_get(depsgraph)).vertices])
    if not (bodies and sum(map(len, cloth))):
        return np.empty((0, 3), np.float32)
    points = np.vstack(cloth)
    nearest = Surface(*joined_meshes(bodies)).nearest(points, DEEPEST / scale)
    marks = nearest.positions + nearest.normals * (LIFT / scale)
    return marks[nearest.depths(points) > VISIBLE_DEPTH / scale].astype(np.float32)


def find_stretch(character: Character) -> list[Stretch]:
    """Edge strain against each garment's rest shape, under the same modifiers."""
    shapes = modelled_and_shown(character.rig, character.garments)
    depsgraph, scale = bpy.context.evaluated_depsgraph_get(), current_scene().unit_settings.scale_length
    found = []
    for garment, rest, shape in shapes:
        posed, triangles = shape.positions, shape.triangles
        if names := part_names(garment):
            triangles = triangles[triangles_in(garment.evaluated_get(depsgraph), names)]
        edges = read_array(evaluated_mesh(garment, depsgraph).edges, "vertices", 2, np.int32)
        now, before = edge_lengths(posed, edges), edge_lengths(rest, edges)
        strain = np.zeros(len(posed), np.float32)
        np.maximum.at(strain, edges, ((now - before) / np.maximum(before, 1e-5 / scale))[:, None])
        lifted = posed + vertex_normals(posed, triangles) * (LIFT / scale)
        found.append(Stretch(lifted.astype(np.float32), triangles, strain))
    return found
