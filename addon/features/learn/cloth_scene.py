"""A scene of copies, in which Blender's Cloth drapes the garments over one clip. cloth_player.py plays it."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats, Ints
from ....core.data.examples import TeacherSetup
from ....core.data.lbs import Skin
from ....core.data.outfit import Clip, Garment, Outfit
from ...common.mesh_arrays import fill_group, mesh_of
from ...common.mirror import keyless_copy
from ...common.point_cache import add_mesh_cache, point_cache
from ...common.temporary_state import nothing_left_behind
from ...scene.records.part import part_names

_NAME = "Neural Drape cloth scene"
# For a garment with no Cloth modifier of its own. Blender's defaults let cloth fall through a moving body.
_QUALITY, _COLLISION_QUALITY, _VERTEX_MASS, _GAP = 10, 3, 0.03, 0.002


def write_scene(garments: list[Object], outfit: Outfit, folder: Path, clip: Clip, teacher_setup: TeacherSetup) -> None:
    folder.mkdir()
    body, names = outfit.body, []
    with nothing_left_behind() as added:
        beneath = [_skinned(_new_mesh(body.positions, body.triangles), body.positions, body.skin, clip, folder)]
        for obj, garment, result in zip(garments, outfit.garments, teacher_setup.skins.garments, strict=True):
            copy = _skinned(_copy_of(obj, garment), garment.positions, result.skin, clip, folder)
            _make_cloth(copy, result.automatic_pin, beneath, len(clip.matrices))
            beneath.append(copy)
            names.append(copy.name)
        bpy.data.libraries.write(str(folder / "scene.blend"), {block for block in added() if isinstance(block, Object)})
    np.savez(folder / "settings.npz", garments=names, frames=len(clip.matrices), fps=clip.fps, gravity=outfit.gravity)


def _new_mesh(positions: Floats, triangles: Ints) -> Object:
    mesh = bpy.data.meshes.new(_NAME)
    mesh.from_pydata(positions.tolist(), [], triangles.tolist())
    return bpy.data.objects.new(mesh.name, mesh)


def _copy_of(obj: Object, garment: Garment) -> Object:
    """In world metres, with the artist's faces, groups and Cloth settings, and tied to nothing else."""
    if part_names(obj):
        return _new_mesh(garment.positions, garment.triangles)
    copy = keyless_copy(obj)
    copy.animation_data_clear()
    copy.constraints.clear()
    copy.id_properties_clear()
    mesh_of(copy).materials.clear()
    copy.parent = None
    copy.matrix_basis.identity()
    mesh_of(copy).vertices.foreach_set("co", garment.positions.ravel())
    for modifier in [modifier for modifier in copy.modifiers if modifier.type != "CLOTH"]:
        copy.modifiers.remove(modifier)
    return copy


def _skinned(obj: Object, positions: Floats, skin: Skin, clip: Clip, folder: Path) -> Object:
    """Play the LBS of (vertices, 3) rest positions, in metres, from a point cache, so that no rig is needed."""
    frames, path = np.tile(positions, (len(clip.matrices), 1, 1)), folder / f"{obj.session_uid}.pc2"
    skin.pose_each(frames, clip.matrices)
    path.write_bytes(point_cache(frames, 1))
    add_mesh_cache(obj, "Skinning", path, 1)
    return obj


def _make_cloth(obj: Object, pin: Floats | None, beneath: list[Object], frames: int) -> None:
    """It collides with the body and the garments `beneath`. `pin` is (vertices,) weights, for a new modifier."""
    cloth: Any = next((modifier for modifier in obj.modifiers if modifier.type == "CLOTH"), None)
    if cloth is None:
        assert pin is not None
        cloth = obj.modifiers.new("Cloth", "CLOTH")
        cloth.settings.quality, cloth.settings.mass = _QUALITY, _VERTEX_MASS
        cloth.settings.vertex_group_mass = fill_group(obj, "Pins", np.flatnonzero(pin), pin[pin > 0].clip(max=1)).name
        cloth.collision_settings.distance_min, cloth.collision_settings.collision_quality = _GAP, _COLLISION_QUALITY
    cloth.show_viewport, cloth.point_cache.frame_start, cloth.point_cache.frame_end = True, 1, frames
    cloth.collision_settings.collection = colliders = bpy.data.collections.new(_NAME)
    for other in beneath:
        colliders.objects.link(other)
    beneath[-1].modifiers.new("Collision", "COLLISION")
    beneath[-1].collision.thickness_outer = _GAP
