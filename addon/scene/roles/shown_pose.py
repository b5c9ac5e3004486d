"""Bring meshes that were modelled on the posed character roughly to its rest pose, where roles are detected."""

from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats
from ....core.data.lbs import Skin, normalized
from ....core.data.outfit import Skeleton
from ....core.data.triangles import area_vectors, joined_meshes, stratified_sample
from ...common.spatial import Surface
from ..read.motion import read_pose
from .figure import FigureMesh

SKIN_SAMPLES, CLOTH_SAMPLES, AT_ONCE = 1500, 300, 2000
DEPTH = 10.0  # how much worse it is for cloth to be under the skin than as far over it
CLEARLY = 0.5  # a mesh with less than this share of its misfit in the pose was modelled at rest


def out_of_shown_pose(meshes: list[FigureMesh], rig: Object, skeleton: Skeleton) -> list[FigureMesh]:
    """Those with weights stay as they are. The others are un-posed, or left out if they fit the rest pose instead."""
    pose = read_pose(rig, skeleton, bpy.context.evaluated_depsgraph_get())[0]
    skinned = [mesh for mesh in meshes if mesh.is_skinned]
    rest, triangles = joined_meshes([(mesh.positions, mesh.triangles) for mesh in skinned])
    weights = np.vstack([mesh.weights for mesh in skinned])
    triangles, weights = triangles[weights.any(1)], weights[weights.any(1)]
    faces = np.zeros(len(rest), int)
    faces[triangles] = np.arange(len(triangles))[:, None]
    posed = Skin.from_dense(weights)[faces].pose(rest, pose)
    rows = stratified_sample(np.linalg.norm(area_vectors(rest, triangles), axis=1), SKIN_SAMPLES)
    samples, surfaces = posed[triangles[rows]].mean(1), (Surface(rest, triangles), Surface(posed, triangles))

    def unposed(points: Floats) -> Floats:
        """(points, 3), m, by inverse LBS with the weights of the skin around, which leaves no tears."""
        nearness = (np.square(points[:, None] - samples).sum(2) + 1e-8) ** -4.0
        blended = np.einsum("vb,bij->vij", normalized(nearness @ weights[rows]), pose[:, :3])
        return np.einsum("vij,vj->vi", np.linalg.pinv(blended[:, :, :3], 0.1), points - blended[:, :, 3])

    found = []
    for mesh in meshes:
        if mesh.weights.any():
            found.append(mesh)
        elif _misfit(mesh, surfaces[0]) >= CLEARLY * _misfit(mesh, surfaces[1]):
            points = np.vstack([mesh.positions, *([] if mesh.own_centres is None else [mesh.own_centres])])
            moved = np.vstack([unposed(some) for some in np.array_split(points, len(points) // AT_ONCE + 1)])
            positions, centres = np.split(moved, [len(mesh.positions)])
            found.append(replace(mesh, positions=positions, own_centres=centres if len(centres) else None))
    return found


def _misfit(mesh: FigureMesh, skin: Surface) -> float:
    """m."""
    points = mesh.positions[:: len(mesh.positions) // CLOTH_SAMPLES + 1]
    nearest = skin.nearest(points)
    return float((nearest.distances + DEPTH * nearest.depths(points)).mean())
