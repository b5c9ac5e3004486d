"""A light copy of the body for Guard to search, whatever modifiers the body has.

Its vertices have the attributes of `domes`, and `arm`, their weight on the arms.
"""

import numpy as np
from bpy.types import Object

from ....core.data.anatomy import anatomy_of
from ....core.data.arrays import Floats, Ints
from ....core.data.lbs import Skin
from ....core.data.outfit import Outfit
from ....core.data.triangles import area_vectors, compacted, half_edges, sums_by, unit, vertex_normals
from ...common.evaluation import placement, rest_pose
from ...common.mesh_arrays import key_offsets, transformed
from ...common.mirror import both_halves
from ...common.spatial import Surface, kd_tree
from ...common.topology import components, weld
from ..character import Character
from ..read.body import body_meshes, outward
from ..read.outfit import artist_shape, key_values
from ..records.drivers import set_driven_keys
from ..records.expressions import copying_formula
from ..records.guard import GUARD_NAME
from ..records.shape_keys import FOLLOWING, named_keys, rest_shape_keys, tissue_key_names
from ..write.rigging import add_modifier, body_preserves_volume, write_weights
from .domes import fitted_domes, subdivided
from .helpers import helper, leaders

# Lengths are metres on an adult.
SPACING = 0.028
HOOD_REACH = 0.04  # the head is left out, except this near to cloth
LEAST_MOVE = 0.001  # of a shape key that is copied


class GuardSkin:
    """In the outfit's space."""

    def __init__(self, outfit: Outfit, cloth: Floats) -> None:
        """Cloth is (vertices, 3), m."""
        self._skeleton = skeleton = outfit.skeleton
        body, welded = outfit.body, weld(outfit.body.positions, outfit.body.triangles)
        firsts = np.unique(welded, return_index=True)[1]
        positions, skin = body.positions[firsts], body.skin[firsts]
        triangles = _outward(positions, welded[body.triangles])
        weights, centres = skin.dense(len(skeleton.names)), positions[triangles].mean(1)
        on_faces = sum(weights[corner] for corner in triangles.T) / 3
        anatomy = anatomy_of(
            skeleton, centres, area_vectors(positions, triangles), on_faces, np.zeros(len(centres), bool)
        )
        self.scale, self._arms = anatomy.scale, anatomy.with_limbs(anatomy.hands, skeleton.parents)
        is_bare, tree = on_faces @ anatomy.head > 0.5, kd_tree(cloth)
        is_bare[is_bare] = [tree.find(point)[2] > HOOD_REACH * self.scale for point in centres[is_bare].tolist()]
        used, triangles = compacted(triangles if is_bare.all() else triangles[~is_bare])
        points, triangles = subdivided(np.hstack([positions, weights])[used], triangles, SPACING * self.scale)
        positions = points[:, :3]
        normals = vertex_normals(positions, triangles)
        kept, coarse = compacted(_clustered(positions, normals, triangles, SPACING * self.scale))
        self.surface, self._skin = Surface(positions[kept], coarse), Skin.from_dense(points[kept, 3:])
        self._lengths, self._curvatures = fitted_domes(self.surface, positions, normals, self.scale)

    @property
    def units(self) -> float:
        """Of the rig, in a metre."""
        return 1 / np.cbrt(abs(np.linalg.det(self._skeleton.to_world[:3, :3])))

    def on_arms(self, skin: Skin) -> Floats:
        return skin.shares_on(self._arms)

    def write(self, character: Character) -> Object:
        rig, to_rig, triangles = character.rig, np.linalg.inv(self._skeleton.to_world), self.surface.triangles
        keys = self._keys(character)
        rest = self.surface.positions - sum(value * offsets for value, offsets in keys.values())
        positions = transformed(to_rig, rest)
        attributes = {name: values * self.units for name, values in self._lengths.items()}
        attributes |= {name: values / self.units for name, values in self._curvatures.items()}
        attributes["arm"] = self.on_arms(self._skin)
        obj = helper(f"{GUARD_NAME} Skin", positions, outward(triangles, to_rig), attributes)
        obj.parent = rig
        write_weights(obj, rig, np.arange(len(positions)), self._skin, self._skeleton.names)
        add_modifier(obj, rig, 0).use_deform_preserve_volume = body_preserves_volume(obj, rig)
        names = {f"{FOLLOWING.strength} {number}": key for number, key in enumerate(keys)}
        shapes = {name: transformed(to_rig, rest + keys[key][1]) for name, key in names.items()}
        set_driven_keys(obj, rig, FOLLOWING, shapes, [copying_formula(name, *key) for name, key in names.items()])
        for block in named_keys(obj, shapes):
            block.slider_min, block.slider_max = -10, 10
        return obj

    def _keys(self, character: Character) -> dict[tuple[str, str], tuple[float, Floats]]:
        """The body's shape keys by mesh and name: how much of each the surface has, and (vertices, 3) offsets, m."""
        meshes, points, found = body_meshes(character), self.surface.positions.tolist(), []
        with rest_pose(character.rig, meshes) as depsgraph:
            placed = [
                (placement(obj.evaluated_get(depsgraph), self._skeleton), key_values(obj, depsgraph)) for obj in meshes
            ]
        for obj, (matrix, values) in zip(meshes, placed, strict=True):
            with both_halves(obj) as whole:
                tree, tissue = kd_tree(transformed(matrix, artist_shape(whole, values))), tissue_key_names(whole)
                _, rows, distances = map(np.array, zip(*map(tree.find, points), strict=True))
                own = {
                    (obj.name, block.name): (
                        0.0 if block.name in tissue else values[block.name],
                        key_offsets(block)[rows] @ matrix[:3, :3].T,
                    )
                    for block in (*rest_shape_keys(whole), *named_keys(whole, tissue))
                }
            found.append((distances, own))
        owners = np.argmin([distances for distances, _ in found], axis=0)
        keys: dict[tuple[str, str], tuple[float, Floats]] = {}
        for number, (_, own) in enumerate(found):
            keys |= {name: (value, offsets * (owners == number)[:, None]) for name, (value, offsets) in own.items()}
        return {name: key for name, key in keys.items() if np.abs(key[1]).max() > LEAST_MOVE * self.scale}


def _outward(positions: Floats, triangles: Ints) -> Ints:
    """The (triangles, 3), with each closed piece that is inside out turned over."""
    pieces = components(half_edges(triangles), len(positions))[triangles[:, 0]]
    areas, centres = area_vectors(positions, triangles), positions[triangles].mean(1)
    is_closed = np.linalg.norm(sums_by(pieces, areas), axis=1) < 0.1 * np.bincount(
        pieces, np.linalg.norm(areas, axis=1)
    )
    middles = sums_by(pieces, centres) / np.maximum(np.bincount(pieces), 1)[:, None]
    volumes = np.bincount(pieces, (areas * (centres - middles[pieces])).sum(1))
    return np.where((is_closed & (volumes < 0))[pieces, None], triangles[:, ::-1], triangles)


def _clustered(positions: Floats, normals: Floats, triangles: Ints, spacing: float) -> Ints:
    """(triangles, 3) between vertices that are about this far apart, m, and nearer where the skin curves."""
    coarse = leaders(positions, normals, spacing)[triangles]
    coarse = coarse[np.unique(np.sort(coarse), axis=0, return_index=True)[1]]
    facing = (unit(area_vectors(positions, coarse)) * unit(normals[coarse].sum(1))).sum(1)
    return coarse[facing > 0.5] if (facing > 0.5).any() else triangles
