"""A character's meshes at rest as one surface, cut into pieces."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from bpy.types import Depsgraph, Object
from mathutils.bvhtree import BVHTree

from ....core.data.anatomy import anatomy_of
from ....core.data.arrays import Bools, Floats, Ints
from ....core.data.outfit import Skeleton
from ...common.evaluation import overridden, placement, rest_pose, rig_of
from ...common.mesh_arrays import basis_of, mesh_of, read_array, transformed, triangles_of
from ...common.topology import components, neighbours, renumbered
from ..read.body import carrying_bone, hidden_skin_shown, outward, painted_weights
from ..read.skeleton import read_skeleton
from ..records.cloth_faces import places_of
from ..records.result import has_result
from ..records.shape_keys import following_key_names, keys_muted

_REFINING = {"SUBSURF", "MULTIRES", "SOLIDIFY", "BEVEL"}
_trees: Any = BVHTree  # its stubs say that the constructors return nothing


@dataclass
class Mesh:
    obj: Object
    positions: Floats  # (vertices, 3), m
    triangles: Ints  # (triangles, 3), welded and wound outward
    faces: Ints  # (triangles,) polygons of the shown mesh, which a Mirror or a Mask makes differ from the object's own
    materials: list[str]  # of each triangle
    weights: Floats  # (triangles, bones); zero where the mesh has none
    is_skinned: bool  # by vertex groups
    own_centres: Floats | None  # (the object's own faces, 3), m, where those are not the shown ones


class Figure:
    """Arrays have a row for each triangle, unless they say otherwise."""

    def __init__(self, meshes: list[Mesh], skeleton: Skeleton) -> None:
        self.meshes, self.skeleton = meshes, skeleton
        firsts = np.cumsum([0, *(len(mesh.positions) for mesh in meshes)])
        self.positions = np.vstack([mesh.positions for mesh in meshes])
        self.triangles = np.vstack([mesh.triangles + first for mesh, first in zip(meshes, firsts, strict=False)])
        self.owners = np.repeat(np.arange(len(meshes)), [len(mesh.triangles) for mesh in meshes])
        self.material_names, self.materials = np.unique(
            np.concatenate([mesh.materials for mesh in meshes]), return_inverse=True
        )
        self.weights = np.vstack([mesh.weights for mesh in meshes])
        self.is_weighted = self.weights.any(1)
        corners = self.positions[self.triangles]
        vectors = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
        self.centres, self.areas = corners.mean(1), np.linalg.norm(vectors, axis=1) + 1e-20
        self.normals = vectors / self.areas[:, None]

        self.links, self.forks = neighbours(self.triangles)
        self.on_rim = np.bincount(self.links.ravel(), minlength=len(self.triangles)) < 3
        self.islands = components(self.links, len(self.triangles))
        # A piece is of one material, and ends where a flap branches off.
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
        return self.tree_of(np.ones(len(self.triangles), bool))

    def tree_of(self, chosen: Bools) -> Any:
        """Its indices count the chosen triangles."""
        used, triangles = renumbered(self.triangles[chosen])
        return _trees.FromPolygons(self.positions[used].tolist(), triangles.tolist())

    def area_by(self, labels: Ints, values: Floats | Bools | float = 1.0) -> Floats:
        """For each triangle, the sum of area times value over all that have its label, m²."""
        return np.bincount(labels, self.areas * values)[labels]

    def share_by(self, labels: Ints, values: Floats | Bools) -> Floats:
        """For each triangle, the mean of the values over all that have its label."""
        return self.area_by(labels, values) / self.area_by(labels)

    def groups(self, chosen: Bools, across_forks: bool = False) -> list[Ints]:
        """The chosen triangles, as runs that hang together."""
        links = self.links[chosen[self.links].all(1) & (across_forks | ~self.forks)]
        rows = np.flatnonzero(chosen)
        labels = components(links, len(chosen))[rows]
        order = np.argsort(labels, kind="stable")
        return np.split(rows[order], np.flatnonzero(np.diff(labels[order])) + 1) if len(rows) else []

    def spread_over(self, rows: Ints, count: int) -> Ints:
        """Some of the triangles, even by area. A large one may be repeated."""
        running = np.cumsum(self.areas[rows], dtype=float)
        return rows[np.searchsorted(running, (np.arange(count) + 0.5) / count * running[-1])]


def read_meshes(rig: Object, objects: Sequence[Object]) -> tuple[list[Mesh], Skeleton]:
    """Those that have faces."""
    with ExitStack() as stack:
        for modifier in (one for obj in objects for one in obj.modifiers if one.type in _REFINING):
            stack.enter_context(overridden(modifier, "show_viewport", False))
        stack.enter_context(keys_muted(objects, following_key_names))
        depsgraph = stack.enter_context(rest_pose(rig, objects))
        stack.enter_context(hidden_skin_shown(objects, depsgraph))
        skeleton = read_skeleton(rig, depsgraph)
        return [_read_mesh(obj, rig, skeleton, depsgraph) for obj in objects if mesh_of(obj).polygons], skeleton


def _read_mesh(obj: Object, rig: Object, skeleton: Skeleton, depsgraph: Depsgraph) -> Mesh:
    evaluated = obj.evaluated_get(depsgraph)
    as_modelled = has_result(obj) or not mesh_of(evaluated).polygons
    shown = obj if as_modelled else evaluated
    mesh, matrix = mesh_of(shown), placement(evaluated, skeleton)
    local = basis_of(mesh) if as_modelled else read_array(mesh.vertices, "co", 3)
    local, triangles = np.nan_to_num(local, posinf=0, neginf=0), triangles_of(mesh)
    faces = read_array(mesh.loop_triangles, "polygon_index", 1, np.int32).ravel()
    slots = np.array([slot.name for slot in obj.material_slots] or [""])
    indices = read_array(mesh.polygons, "material_index", 1, np.int32).ravel()[faces]

    weights = painted_weights(shown, skeleton) * (rig_of(obj) == rig)
    is_skinned = bool(weights.any())
    if not is_skinned and (bone := carrying_bone(obj, skeleton)) is not None:
        weights[:, bone] = 1
    weights = sum(weights[corner] for corner in triangles.T)
    weights /= np.maximum(weights.sum(1, keepdims=True), 1e-20)
    places = places_of(local, triangles)
    own = mesh_of(obj).polygons
    return Mesh(
        obj,
        transformed(matrix, local[np.unique(places, return_index=True)[1]]),
        outward(places[triangles], matrix),
        faces,
        slots[indices.clip(0, len(slots) - 1)].tolist(),
        weights,
        is_skinned,
        None if len(own) == len(mesh.polygons) else transformed(matrix, read_array(own, "center", 3)),
    )
