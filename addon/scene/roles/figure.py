"""A character's meshes at rest as one triangle mesh, split into islands and pieces."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from bpy.types import Depsgraph, Object

from ....core.data.anatomy import anatomy_of
from ....core.data.arrays import Bools, Floats, Ints
from ....core.data.lbs import normalized
from ....core.data.outfit import Skeleton
from ....core.data.triangles import area_vectors, compacted, joined_meshes, members_of, stratified_sample
from ...common.evaluation import overridden, placement, rest_pose
from ...common.mesh_arrays import (
    basis_of,
    mesh_of,
    positions_of,
    read_array,
    read_ints,
    transformed,
    triangle_faces,
    triangles_of,
    weight_table,
)
from ...common.objects import rig_of
from ...common.spatial import Surface
from ...common.topology import components, flooded, neighbours, weld
from ..read.body import hidden_skin_shown, outward
from ..read.skeleton import read_skeleton
from ..read.weights import or_rigid, parent_bone
from ..records.result import has_result
from ..records.shape_keys import following_key_names, keys_muted

_REFINING = {"SUBSURF", "MULTIRES", "SOLIDIFY", "BEVEL"}


@dataclass
class FigureMesh:
    obj: Object
    positions: Floats  # (vertices, 3), m
    triangles: Ints  # (triangles, 3), welded and wound outward
    faces: Ints  # (triangles,) polygons of the shown mesh, which a Mirror or a Mask makes differ from the object's own
    materials: list[str]  # of each triangle
    weights: Floats  # (triangles, bones); zero where the mesh has none
    is_skinned: bool  # by vertex groups
    own_centres: Floats | None  # (the object's own faces, 3), m, where those are not the shown ones


class Figure:
    """Arrays have a row for each triangle, unless they say otherwise. `chosen` is a mask of them, `rows` are indices.

    An island is a connected component. A piece is a part of one in one material, and ends where a flap forks off.
    """

    def __init__(self, meshes: list[FigureMesh], skeleton: Skeleton) -> None:
        self.meshes, self.skeleton = meshes, skeleton
        self.positions, self.triangles = joined_meshes([(mesh.positions, mesh.triangles) for mesh in meshes])
        self.owners = np.repeat(np.arange(len(meshes)), [len(mesh.triangles) for mesh in meshes])
        self.material_names, self.materials = np.unique(
            np.concatenate([mesh.materials for mesh in meshes]), return_inverse=True
        )
        self.weights = np.vstack([mesh.weights for mesh in meshes])
        self.is_weighted = self.weights.any(1)
        vectors = area_vectors(self.positions, self.triangles)
        self.centres, self.areas = self.positions[self.triangles].mean(1), np.linalg.norm(vectors, axis=1) + 1e-20
        self.normals = vectors / self.areas[:, None]

        self.links, self.forks = neighbours(self.triangles)
        self.on_rim = np.bincount(self.links.ravel(), minlength=len(self.triangles)) < 3
        self.islands = components(self.links, len(self.triangles))
        self.piece_links = self.links[~self.forks & np.equal(*self.materials[self.links.T])]
        self.pieces = components(self.piece_links, len(self.triangles))
        self.is_skinned = np.array([mesh.is_skinned for mesh in meshes])[self.owners]
        rows = self.is_weighted
        self.anatomy = anatomy_of(
            skeleton, self.centres[rows], vectors[rows], self.weights[rows], ~self.is_skinned[rows]
        )
        self.scale = self.anatomy.scale

    @cached_property
    def tree(self) -> Any:
        return self.surface(np.ones(len(self.triangles), bool)).tree

    def surface(self, chosen: Bools, name: str = "") -> Surface:
        """Its triangles are numbered among the chosen ones."""
        used, triangles = compacted(self.triangles[chosen])
        return Surface(self.positions[used], triangles, name)

    def nearest(self, chosen: Bools, points: Floats) -> Ints:
        """(points,) rows of the chosen triangles that are closest to (points, 3), m."""
        return np.flatnonzero(chosen)[self.surface(chosen).nearest(points).faces]

    def area_by(self, labels: Ints, values: Floats | Bools | float = 1.0) -> Floats:
        """For each triangle, the sum of area times value over all that have its label, m²."""
        return np.bincount(labels, self.areas * values)[labels]

    def share_by(self, labels: Ints, values: Floats | Bools) -> Floats:
        """For each triangle, the mean of the values over all that have its label."""
        return self.area_by(labels, values) / self.area_by(labels)

    def mean(self, values: Floats | Bools, rows: Ints) -> float:
        """Over some triangles, weighted by area."""
        return float(np.average(values[rows], weights=self.areas[rows]))

    def closed(self, chosen: Bools) -> Bools:
        """With the triangles whose corners all belong to chosen ones, which fills the holes that sampling left."""
        corners = np.zeros(len(self.positions), bool)
        corners[self.triangles[chosen]] = True
        return corners[self.triangles].all(1)

    def grown(self, chosen: Bools, within: Bools) -> Bools:
        """With the triangles of their pieces that a flood fill reaches without leaving `within`."""
        return flooded(np.flatnonzero(chosen), self.piece_links[within[self.piece_links].all(1)], len(chosen)) >= 0

    def groups(self, chosen: Bools, across_forks: bool = False) -> list[Ints]:
        """The chosen triangles, split into connected components."""
        links = self.links[chosen[self.links].all(1) & (across_forks | ~self.forks)]
        rows = np.flatnonzero(chosen)
        return [rows[members] for members in members_of(components(links, len(chosen))[rows]) if len(members)]

    def sample(self, rows: Ints, count: int) -> Ints:
        """Some of the triangles, spread evenly over their area. A large one may be repeated."""
        return rows[stratified_sample(self.areas[rows], count)]


def sharing(labels: Ints, chosen: Bools | Ints) -> Bools:
    """The triangles that have the same label, such as a piece or a material, as one of the chosen."""
    return np.isin(labels, labels[chosen])


def read_meshes(rig: Object, objects: Sequence[Object]) -> tuple[list[FigureMesh], Skeleton]:
    """Those that have faces."""
    refining = [modifier for obj in objects for modifier in obj.modifiers if modifier.type in _REFINING]
    with (
        overridden(refining, show_viewport=False),
        keys_muted(objects, following_key_names),
        rest_pose(rig, objects) as depsgraph,
        hidden_skin_shown(objects, depsgraph),
    ):
        skeleton = read_skeleton(rig, depsgraph)
        return [_read_mesh(obj, rig, skeleton, depsgraph) for obj in objects if mesh_of(obj).polygons], skeleton


def _read_mesh(obj: Object, rig: Object, skeleton: Skeleton, depsgraph: Depsgraph) -> FigureMesh:
    evaluated = obj.evaluated_get(depsgraph)
    as_modelled = has_result(obj) or not mesh_of(evaluated).polygons
    shown = obj if as_modelled else evaluated
    mesh, matrix = mesh_of(shown), placement(evaluated, skeleton)
    local = basis_of(mesh) if as_modelled else positions_of(mesh)
    local, triangles = np.nan_to_num(local, posinf=0, neginf=0), triangles_of(mesh)
    faces = triangle_faces(mesh)
    slots = np.array([slot.name for slot in obj.material_slots] or [""])
    indices = read_ints(mesh.polygons, "material_index")[faces]

    weights = weight_table(shown, skeleton.names) * (rig_of(obj) == rig)
    is_skinned = bool(weights.any())
    weights = or_rigid(weights, parent_bone(obj, obj.parent, skeleton.names), skeleton.names)
    weights = normalized(sum(weights[corner] for corner in triangles.T))
    welded = weld(local, triangles)
    own = mesh_of(obj).polygons
    return FigureMesh(
        obj,
        transformed(matrix, local[np.unique(welded, return_index=True)[1]]),
        outward(welded[triangles], matrix),
        faces,
        slots[indices.clip(0, len(slots) - 1)].tolist(),
        weights,
        is_skinned,
        None if len(own) == len(mesh.polygons) else transformed(matrix, read_array(own, "center", 3)),
    )
