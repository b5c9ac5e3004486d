"""Which of the body's shape keys change by themselves under the cloth. No frame is played, so the sidebar can ask."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import FCurve, Object, ShapeKey
from bpy.utils import unescape_identifier

from ....core.data.arrays import Floats, Ints
from ....core.data.triangles import compacted
from ...common.actions import played_curves
from ...common.mesh_arrays import (
    basis_of,
    digest,
    group_weights,
    key_animation,
    key_blocks,
    key_offsets,
    key_value_path,
    mesh_of,
    read_array,
    transformed,
    triangles_of,
)
from ...common.mirror import both_halves
from ...common.spatial import Surface, extent
from ..character import Character
from ..records.cloth_faces import cloth_of, skin_triangles
from ..records.expressions import BONE_PATH
from ..records.shape_keys import rest_shape_keys
from .body import body_meshes
from .upright import rest_matrices

SAMPLES = 2000  # points of each garment
LEAST_MOVE = 0.0012  # of the body's size: 2 mm on a person, which is half of the gap between cloth and skin
_DRIVER_DEPTH = 8  # of drivers that read what other drivers write


@dataclass
class AnimatedKey:
    obj: Object
    block: ShapeKey
    keyed: list[float]  # the values of its keyframes, within its slider's range
    driver: FCurve | None

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the most of its keyframes, or of its slider if a driver sets it."""
        values = [self.block.slider_min, self.block.slider_max] if self.driver else self.keyed
        return min(values), max(values)

    def digest(self) -> str:
        """Of its shape, and of how far it goes beyond ±1. Its name and timing do not count."""
        low, high = self.reach
        return digest(key_offsets(self.block), f"{min(low, -1):.2f} {max(high, 1):.2f}")


def animated_keys(obj: Object) -> list[AnimatedKey]:
    """Those of the artist's keys that an action, an NLA strip or a driver changes."""
    animation = key_animation(obj)
    if animation is None or not mesh_of(obj).shape_keys.use_relative:
        return []
    keyed: dict[str, list[float]] = {}
    for curve, is_whole in played_curves(animation):
        values = keyed.setdefault(curve.data_path, [])
        for points in (curve.keyframe_points, curve.sampled_points):
            values += read_array(points, "co", 2)[:, 1].tolist()
        if any(modifier.type != "CYCLES" for modifier in curve.modifiers):
            values += [-1, 1]  # they may take it anywhere
        elif not is_whole:
            values.append(0)  # where the strip ends or fades
    found = []
    for block in rest_shape_keys(obj):
        path = key_value_path(block.name)
        values = np.clip(keyed.get(path, []), block.slider_min, block.slider_max).tolist()
        driver = animation.drivers.find(path)
        if driver and not driver.mute:
            if driver.driver.variables or re.search("[A-Za-z]", driver.driver.expression):
                found.append(AnimatedKey(obj, block, [], driver))
        elif len(set(values)) > 1:
            found.append(AnimatedKey(obj, block, values, None))
    return found


def keys_under_cloth(character: Character) -> list[AnimatedKey]:
    """The animated keys that move skin which is the nearest to some cloth, from the one that moves it most."""
    animated = {obj: animated_keys(obj) for obj in body_meshes(character)}
    if not character.garments or not any(animated.values()):
        return []
    objects = list(dict.fromkeys([*animated, *character.garments]))
    matrices = dict(zip(objects, rest_matrices(character.rig, objects), strict=True))
    cloth = np.vstack([transformed(matrices[obj], _cloth_points(obj)) for obj in character.garments])
    skins = {obj: _Skin(obj, obj in character.garments, matrices[obj], cloth) for obj in animated}
    owners = np.argmin([skin.distances for skin in skins.values()], axis=0)
    size, effects = extent(np.vstack([skin.positions for skin in skins.values()])), []
    for number, (obj, keys) in enumerate(animated.items()):
        beneath = skins[obj].corners[owners == number]
        with both_halves(obj) as whole:
            blocks, masks = key_blocks(whole), group_weights(whole, [key.block.vertex_group for key in keys])
            for key in keys if len(beneath) else ():
                moves = np.linalg.norm(key_offsets(blocks[key.block.name])[beneath] @ matrices[obj][:3, :3].T, axis=2)
                if key.block.vertex_group in masks:
                    moves *= masks[key.block.vertex_group][beneath]
                moves *= max(np.abs(key.reach))
                if moves.max() > LEAST_MOVE * size:
                    effects.append((np.linalg.norm(moves), key))
    return [key for _, key in sorted(effects, key=lambda pair: -pair[0])]


class _Skin:
    """A body's mesh before its keys, and its nearest triangle to each of some points."""

    def __init__(self, obj: Object, is_garment: bool, matrix: Floats, points: Floats) -> None:
        """For a (4, 4) matrix to world metres, and (points, 3), m."""
        with both_halves(obj) as whole:
            self.positions = transformed(matrix, basis_of(mesh_of(whole)))
            triangles = triangles_of(mesh_of(whole))[skin_triangles(whole, is_garment)]
        self.corners: Ints = np.zeros((len(points), 3), int)
        self.distances: Floats = np.full(len(points), np.inf)
        if len(triangles):
            used, own = compacted(triangles)
            nearest = Surface(self.positions[used], own).nearest(points)
            self.corners, self.distances = triangles[nearest.faces], nearest.distances


def _cloth_points(garment: Object) -> Floats:
    """(points, 3) local positions: vertices and the middles of triangles, since a coarse mesh has few vertices."""
    with both_halves(garment) as whole:
        cloth = cloth_of(whole)
        positions = basis_of(mesh_of(whole))[cloth.vertices]
    points = np.vstack([positions, positions[cloth.triangles].mean(1)])
    return points[np.random.default_rng(0).permutation(len(points))[:SAMPLES]]


def driving_bones(curve: FCurve | None, rig: Object, depth: int = _DRIVER_DEPTH) -> Iterator[str]:
    """The rig's bones whose pose a driver reads, directly or through properties that are driven in turn."""
    target: Any
    for variable in curve.driver.variables if curve and depth else ():
        for target in variable.targets:
            if variable.type != "SINGLE_PROP":
                yield from [target.bone_target] if target.id == rig and target.bone_target in rig.pose.bones else []
                continue
            animation, bone = getattr(target.id, "animation_data", None), BONE_PATH.match(target.data_path)
            if earlier := animation and target.data_path and animation.drivers.find(target.data_path):
                yield from driving_bones(earlier, rig, depth - 1)
            elif bone and target.id == rig and target.data_path[bone.end() :].startswith("."):
                yield from {unescape_identifier(bone[1])} & set(rig.pose.bones.keys())
