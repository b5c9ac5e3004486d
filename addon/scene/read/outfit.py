"""Read a dressed character in its rest pose."""

import numpy as np
from bpy.types import Depsgraph, Object

from ....core.data.arrays import Floats
from ....core.data.fabric import material_of
from ....core.data.outfit import Garment, Outfit, Skeleton
from ....core.data.roles import Role
from ...common.evaluation import current_scene, placement, rest_pose
from ...common.mesh_arrays import basis_of, group_weights, mesh_of, read_array, triangles_of
from ...common.mirror import both_halves
from ..character import Character
from ..checks import check_character
from ..records.bakes import is_baked_key
from ..records.cloth_faces import cloth_of, triangles_with
from ..records.maps import painted_maps
from ..records.setup import fabric_of
from ..records.shape_keys import drape_key_names, following_key_names, keys_muted, tissue_key_names
from .body import outward, read_body, world_positions
from .own_weights import own_skin
from .props import read_role, unlisted_meshes
from .skeleton import read_skeleton

EARTH_GRAVITY = (0.0, 0.0, -9.81)


def read_outfit(character: Character) -> Outfit:
    """Earlier results are ignored."""
    check_character(character)
    rig, bodies, garments = character.rig, character.bodies, character.garments
    riders = [obj for obj in character.attachments if obj not in garments]
    listed = [*bodies, *garments, *riders]
    props = unlisted_meshes(rig, listed) if garments else []
    with (
        keys_muted(bodies, tissue_key_names),
        keys_muted(riders, following_key_names),
        rest_pose(rig, [*listed, *props]) as depsgraph,
    ):
        skeleton = read_skeleton(rig, depsgraph)
        return Outfit(
            skeleton=skeleton,
            body=read_body(character, skeleton, depsgraph),
            garments=[read_garment(garment, skeleton, depsgraph) for garment in garments],
            gravity=_read_gravity(),
            attachments=read_role(Role.ATTACHMENT, riders, [], skeleton, depsgraph),
            props=read_role(Role.ALONE, props, listed, skeleton, depsgraph),
        )


def _read_gravity() -> Floats:
    scene = current_scene()
    gravity = np.array(scene.gravity) * scene.use_gravity
    # Blender leaves the number at 9.81 when the unit scale changes; an artist who left it there means the Earth's.
    return gravity if np.allclose(gravity, EARTH_GRAVITY) else gravity * scene.unit_settings.scale_length


def read_garment(garment: Object, skeleton: Skeleton, depsgraph: Depsgraph) -> Garment:
    """Its vertices are those of `cloth_of`."""
    matrix = placement(garment.evaluated_get(depsgraph), skeleton)
    values = key_values(garment, depsgraph)
    with both_halves(garment) as whole:
        cloth, shape, maps = cloth_of(whole), artist_shape(whole, values), painted_maps(whole)
        positions = world_positions(garment.name, matrix, shape[cloth.vertices])
        skin = own_skin(garment, whole, cloth.vertices, positions, skeleton)
        riding = triangles_of(mesh_of(whole))[triangles_with(whole, Role.ATTACHMENT)]
    maps = {name: weights[cloth.vertices] for name, weights in maps.items()}
    material = material_of(fabric_of(garment), maps, len(positions))
    material.influence[cloth.sewn] = 0
    attached = np.isin(cloth.vertices, riding) if len(riding) else None
    return Garment(garment.name, positions, outward(cloth.triangles, matrix), material, skin, attached)


def key_values(obj: Object, depsgraph: Depsgraph) -> list[float]:
    keys = mesh_of(obj).shape_keys
    return [block.value for block in keys.evaluated_get(depsgraph).key_blocks] if keys else []


def artist_shape(garment: Object, values: list[float]) -> Floats:
    """(vertices, 3) local positions under the artist's own shape keys, given the value of every key."""
    mesh = mesh_of(garment)
    shape = basis_of(mesh)
    if mesh.shape_keys is None:
        return shape
    ours = drape_key_names(garment) | tissue_key_names(garment)
    blocks = mesh.shape_keys.key_blocks
    masks = group_weights(garment, [block.vertex_group for block in blocks])
    for block, value in zip(blocks[1:], values[1:], strict=True):
        if value and not block.mute and block.name not in ours and not is_baked_key(block.name):
            offsets = read_array(block.points, "co", 3) - read_array(block.relative_key.points, "co", 3)
            shape += value * offsets * np.reshape(masks.get(block.vertex_group, 1.0), (-1, 1))
    return shape
