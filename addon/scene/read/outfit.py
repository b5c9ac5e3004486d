"""Read a dressed character in its rest pose."""

from collections.abc import Mapping

import numpy as np
from bpy.types import Depsgraph, Object

from ....core.data.arrays import Floats
from ....core.data.fabric import SEAM_MAPS, material_of
from ....core.data.outfit import Fastening, Garment, Outfit, Skeleton
from ....core.data.roles import Role
from ...common.evaluation import placement, rest_pose
from ...common.mesh_arrays import basis_of, group_weights, key_offsets, mesh_of, triangles_of
from ...common.mirror import both_halves
from ...common.objects import current_scene
from ..character import Character
from ..checks import check_character
from ..records.cloth_faces import IN_GROUP, cloth_of, triangles_with
from ..records.cloth_modifier import mapped_fabric
from ..records.seams import seam_gap_of, sewing_edges
from ..records.shape_keys import following_key_names, keys_muted, rest_shape_keys, tissue_key_names
from .body import outward, read_body, world_positions
from .props import read_role, unlisted_meshes
from .skeleton import read_skeleton
from .weights import read_artist_skin

EARTH_GRAVITY = (0.0, 0.0, -9.81)


def read_outfit(character: Character) -> Outfit:
    """The character as the artist made it: earlier results are ignored."""
    check_character(character)
    rig, bodies, garments = character.rig, character.bodies, character.garments
    attachments = [obj for obj in character.attachments if obj not in garments and obj.type == "MESH"]
    listed = [*bodies, *garments, *attachments]
    props = unlisted_meshes(rig, listed) if garments else []
    with (
        keys_muted(bodies, tissue_key_names),
        keys_muted(attachments, following_key_names),
        rest_pose(rig, [*listed, *props]) as depsgraph,
    ):
        skeleton = read_skeleton(rig, depsgraph)
        return Outfit(
            skeleton=skeleton,
            body=read_body(character, skeleton, depsgraph),
            garments=[read_garment(garment, skeleton, depsgraph) for garment in garments],
            gravity=read_gravity(),
            attachments=read_role(Role.ATTACHMENT, attachments, [], skeleton, depsgraph),
            props=read_role(Role.ALONE, props, listed, skeleton, depsgraph),
        )


def read_gravity() -> Floats:
    scene = current_scene()
    gravity = np.array(scene.gravity) * scene.use_gravity
    # Blender leaves the number at 9.81 when the unit scale changes; an artist who left it there means the Earth's.
    return gravity if np.allclose(gravity, EARTH_GRAVITY) else gravity * scene.unit_settings.scale_length


def read_garment(garment: Object, skeleton: Skeleton, depsgraph: Depsgraph) -> Garment:
    """Its vertices are those of `cloth_of`."""
    matrix = placement(garment.evaluated_get(depsgraph), skeleton)
    values = key_values(garment, depsgraph)
    with both_halves(garment) as whole:
        cloth, shape, mapped = cloth_of(whole), artist_shape(whole, values), mapped_fabric(whole)
        positions = world_positions(garment.name, matrix, shape[cloth.vertices])
        skin = read_artist_skin(whole, cloth.vertices, positions, skeleton)
        attached_triangles = triangles_of(mesh_of(whole))[triangles_with(whole, Role.ATTACHMENT)]
        sewing = sewing_edges(whole)
    maps = {name: weights[cloth.vertices] for name, weights in mapped.maps.items()}
    material = material_of(mapped.fabric, maps, len(positions))
    material.influence[cloth.sewn] = 0
    attached = np.isin(cloth.vertices, attached_triangles) if len(attached_triangles) else None
    if sewing is not None:
        sewing = np.searchsorted(cloth.vertices, sewing[np.isin(sewing, cloth.vertices).all(1)])
    painted = (maps[name] >= IN_GROUP if name in maps else None for name in SEAM_MAPS)
    fastening = Fastening(seam_gap_of(garment), sewing, *painted)
    return Garment(garment.name, positions, outward(cloth.triangles, matrix), material, skin, attached, fastening)


def key_values(obj: Object, depsgraph: Depsgraph) -> dict[str, float]:
    """The value of each shape key, as drivers and animation set it."""
    keys = mesh_of(obj).shape_keys
    return {block.name: block.value for block in keys.evaluated_get(depsgraph).key_blocks} if keys else {}


def artist_shape(garment: Object, values: Mapping[str, float]) -> Floats:
    """Its rest shape: (vertices, 3) local positions, with the artist's own shape keys at these values."""
    shape = basis_of(mesh_of(garment))
    blocks = [block for block in rest_shape_keys(garment) if values.get(block.name)]
    masks = group_weights(garment, [block.vertex_group for block in blocks])
    for block in blocks:
        shape += values[block.name] * key_offsets(block) * np.reshape(masks.get(block.vertex_group, 1.0), (-1, 1))
    return shape
