"""Read a dressed character in its rest pose."""

from collections.abc import Sequence

import numpy as np
from bpy.types import Depsgraph, Object

from ...core.data.arrays import Floats
from ...core.data.errors import DrapeError
from ...core.data.fabric import material_of
from ...core.data.outfit import Body, Garment, Outfit, Skeleton, Skin
from ..mesh_arrays import basis_of, group_weights, mesh_of, read_array, transformed, triangles_of
from ..store.maps import painted_maps
from ..store.setup import fabric_of
from ..write.shape_keys import own_key_names
from .checks import check_character
from .evaluation import armature_of, current_scene, in_metres, rest_pose

MAX_BODY_INFLUENCES = 8
EARTH_GRAVITY = (0.0, 0.0, -9.81)


def read_outfit(rig: Object, bodies: Sequence[Object], garments: Sequence[Object]) -> Outfit:
    """Garments go from inner to outer. An earlier result on a garment is ignored."""
    check_character(rig, bodies, garments)
    with rest_pose(rig, [*bodies, *garments]) as depsgraph:
        skeleton = _read_skeleton(rig, depsgraph)
        return Outfit(
            skeleton=skeleton,
            body=_read_body([body.evaluated_get(depsgraph) for body in bodies], skeleton),
            garments=[_read_garment(garment, depsgraph) for garment in garments],
            gravity=_read_gravity(),
        )


def _read_gravity() -> Floats:
    scene = current_scene()
    gravity = np.array(scene.gravity) * scene.use_gravity
    # Blender leaves the number at 9.81 when the unit scale changes; an artist who left it there means the Earth's.
    return gravity if np.allclose(gravity, EARTH_GRAVITY) else gravity * scene.unit_settings.scale_length


def _read_skeleton(rig: Object, depsgraph: Depsgraph) -> Skeleton:
    bones = [bone for bone in armature_of(rig).bones if bone.use_deform]  # Blender lists parents first
    index = {bone.name: number for number, bone in enumerate(bones)}
    parents = [next((index[up.name] for up in bone.parent_recursive if up.name in index), -1) for bone in bones]
    return Skeleton(
        names=list(index),
        parents=np.array(parents),
        rest=np.array([bone.matrix_local for bone in bones]),
        lengths=np.array([bone.length for bone in bones]),
        to_world=in_metres(rig.evaluated_get(depsgraph).matrix_world),
    )


def _read_body(evaluated: Sequence[Object], skeleton: Skeleton) -> Body:
    positions: list[Floats] = []
    triangles, weights = [], []
    for part in evaluated:
        matrix = in_metres(part.matrix_world)
        faces = triangles_of(mesh_of(part))
        if not len(faces):
            raise DrapeError(f'Body "{part.name}" has no faces left after its modifiers. Turn off those that hide it.')
        triangles.append((faces if np.linalg.det(matrix) > 0 else faces[:, ::-1]) + sum(map(len, positions)))
        positions.append(_world_positions(part.name, matrix, read_array(mesh_of(part).vertices, "co", 3)))
        weights.append(_bone_weights(part, positions[-1], skeleton))
    return Body(evaluated[0].name, np.vstack(positions), np.vstack(triangles), _sparse_skin(np.vstack(weights)))


def _bone_weights(part: Object, positions: Floats, skeleton: Skeleton) -> Floats:
    """(vertices, bones), with some weight in every row."""
    table = np.zeros((len(positions), len(skeleton.names)), np.float32)
    for name, weights in group_weights(part, skeleton.names).items():
        table[:, skeleton.names.index(name)] = weights
    if not table.any():
        if part.parent_type != "BONE" or part.parent_bone not in skeleton.names:
            raise DrapeError(
                f'Body "{part.name}" has no weights for the deform bones of its rig. '
                "Skin it first, with Object > Parent > With Automatic Weights."
            )
        table[:, skeleton.names.index(part.parent_bone)] = 1
    missed = np.flatnonzero(~table.any(axis=1))
    middles = (skeleton.heads + skeleton.tails) / 2
    table[missed, np.linalg.norm(positions[missed, None] - middles, axis=2).argmin(axis=1)] = 1
    return table


def _sparse_skin(table: Floats) -> Skin:
    width = min(np.count_nonzero(table, axis=1).max(), MAX_BODY_INFLUENCES)
    bones = np.argsort(-table, axis=1, kind="stable")[:, :width].astype(np.int32)
    weights = np.take_along_axis(table, bones, axis=1)
    return Skin(bones, weights / weights.sum(axis=1, keepdims=True))


def _read_garment(garment: Object, depsgraph: Depsgraph) -> Garment:
    matrix = in_metres(garment.evaluated_get(depsgraph).matrix_world)
    positions = _world_positions(garment.name, matrix, _artist_shape(garment, depsgraph))
    material = material_of(fabric_of(garment), painted_maps(garment), len(positions))
    return Garment(garment.name, positions, triangles_of(mesh_of(garment)), material)


def _artist_shape(garment: Object, depsgraph: Depsgraph) -> Floats:
    """(vertices, 3) local positions under the artist's own shape keys."""
    mesh = mesh_of(garment)
    shape = basis_of(mesh)
    if mesh.shape_keys is None:
        return shape
    ours = own_key_names(garment)
    blocks = mesh.shape_keys.key_blocks
    animated = mesh.shape_keys.evaluated_get(depsgraph).key_blocks
    masks = group_weights(garment, [block.vertex_group for block in blocks])
    for block in blocks[1:]:
        value = animated[block.name].value
        if value and not block.mute and block.name not in ours:
            offsets = read_array(block.points, "co", 3) - read_array(block.relative_key.points, "co", 3)
            shape += value * offsets * np.reshape(masks.get(block.vertex_group, 1.0), (-1, 1))
    return shape


def _world_positions(name: str, matrix: Floats, local: Floats) -> Floats:
    if np.linalg.matrix_rank(matrix[:3, :3]) < 3:
        raise DrapeError(f'"{name}" is scaled to zero along an axis. Give it a size in Object Properties > Transform.')
    if not np.isfinite(local).all():
        raise DrapeError(f'"{name}" has vertices whose position is not a number. Delete them in Edit Mode.')
    return transformed(matrix, local)
