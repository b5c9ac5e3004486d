"""Read what attachments follow: the garments' cloth at rest, its weights before and after, and our shape keys."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats
from ...common.evaluation import armature_of, in_metres, rest_pose
from ...common.mesh_arrays import basis_of, group_members, mesh_of, read_array, transformed
from ...common.mirror import both_halves
from ...common.objects import deform_bone_names
from ..read.body import world_positions
from ..read.outfit import artist_shape, key_values
from ..records.bakes import is_baked_key
from ..records.cloth_faces import cloth_of
from ..records.drivers import slider_keys
from ..records.original import Group, load_original, with_later_work
from ..records.result import has_result, record_of
from ..records.shape_keys import FAMILIES, FIT, UNTANGLED_KEY, own_key_names
from .binding import Surface, normalized


@dataclass
class HostKey:
    garment: Object
    name: str
    offsets: Floats  # (vertices of the whole surface, 3), m
    body_key: str  # for a key of a fit, the name of the body's key that it follows


class Hosts:
    """Garments without a result are a part of the surface too, or what lies on them would follow another."""

    def __init__(self, rig: Object, garments: Sequence[Object]) -> None:
        self.bone_names = sorted(deform_bone_names(rig))
        self._rig, self._garments = rig, garments
        with rest_pose(rig, garments) as depsgraph:
            self._matrices = [in_metres(obj.evaluated_get(depsgraph).matrix_world) for obj in garments]
            self.rig_to_world = in_metres(rig.evaluated_get(depsgraph).matrix_world)
            values = [key_values(garment, depsgraph) for garment in garments]
        positions: list[Floats] = []
        triangles, weights, self._vertices = [], [], []
        for garment, matrix, shown in zip(garments, self._matrices, values, strict=True):
            with both_halves(garment) as whole:
                cloth, shape = cloth_of(whole), artist_shape(whole, _without_followed_keys(whole, shown))
                weights.append(self._weights_before_and_after(whole)[:, cloth.vertices])
            triangles.append(cloth.triangles + sum(map(len, positions)))
            positions.append(world_positions(garment.name, matrix, shape[cloth.vertices]))
            self._vertices.append(cloth.vertices)
        self.earlier_weights, self.weights = np.concatenate(weights, axis=1)
        heads = transformed(self.rig_to_world, read_array(armature_of(rig).bones, "head_local", 3))
        size = float(np.ptp(np.vstack([heads, *positions]), axis=0).max())
        owners = np.repeat(np.arange(len(garments)), list(map(len, positions)))
        self.surface = Surface(np.vstack(positions), np.vstack(triangles), owners, size)

    def shape_keys(self) -> Iterator[HostKey]:
        """One at a time, since a long bake has hundreds."""
        for index, garment in enumerate(self._garments):
            mesh, names = mesh_of(garment), followed_key_names(garment)
            basis, sliders = basis_of(mesh), dict(enumerate(slider_keys(garment, FIT), start=1))
            for name in names:
                local = (read_array(mesh.shape_keys.key_blocks[name].points, "co", 3) - basis)[self._vertices[index]]
                offsets = np.zeros_like(self.surface.positions)
                offsets[self.surface.garments == index] = local @ self._matrices[index][:3, :3].T
                follower = re.match(rf"{FIT.strength} (\d+) \(", name)
                slider = sliders.get(int(follower[1])) if follower else None
                yield HostKey(garment, name, offsets, slider[1].name if slider else "")

    def weights_of(self, obj: Object) -> Floats:
        """(vertices, bones) as they are painted, in rows that sum to one or to zero."""
        members = group_members(obj, self.bone_names)
        return self._table(obj, [Group(name, *group) for name, group in members.items()])

    def carried_weights(self, parent: Object | None, parent_type: str, parent_bone: str) -> Floats:
        """(bones,): one for the deform bone that carries a child of this parent, if there is such a bone."""
        while parent is not None and parent != self._rig:
            parent, parent_type, parent_bone = parent.parent, parent.parent_type, parent.parent_bone
        bone = armature_of(self._rig).bones.get(parent_bone) if parent and parent_type == "BONE" else None
        while bone is not None and not bone.use_deform:
            bone = bone.parent
        return np.array([bone is not None and name == bone.name for name in self.bone_names], np.float32)

    def _weights_before_and_after(self, garment: Object) -> Floats:
        """(2, vertices, bones), all zero without a result."""
        count = len(mesh_of(garment).vertices)
        if not has_result(garment):
            return np.zeros((2, count, len(self.bone_names)), np.float32)
        original, parent = load_original(garment), record_of(garment).get("parent")
        earlier = self._table(garment, with_later_work(original, garment, np.ones(count, bool)).groups)
        if not earlier.any() and isinstance(parent, Object):
            earlier[:] = self.carried_weights(parent, original.parent_type, original.parent_bone)
        return np.stack([earlier, self.weights_of(garment)])

    def _table(self, obj: Object, groups: Sequence[Group]) -> Floats:
        table = np.zeros((len(mesh_of(obj).vertices), len(self.bone_names)), np.float32)
        for group in groups:
            if group.name in self.bone_names:
                table[group.vertices, self.bone_names.index(group.name)] = group.weights
        return normalized(table)


def followed_key_names(garment: Object) -> list[str]:
    """Our keys that take the cloth away from where the artist put things on it, in the list's order."""
    keys = mesh_of(garment).shape_keys
    ours = {UNTANGLED_KEY}.union(*(own_key_names(garment, family) for family in FAMILIES))
    return [name for name in (keys.key_blocks.keys()[1:] if keys else []) if name in ours or is_baked_key(name)]


def _without_followed_keys(garment: Object, values: list[float]) -> list[float]:
    keys, followed = mesh_of(garment).shape_keys, set(followed_key_names(garment))
    names = keys.key_blocks.keys() if keys else []
    return [value * (name not in followed) for name, value in zip(names, values, strict=True)]
