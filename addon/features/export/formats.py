"""Blender's own exporters, set to write the current scene as it plays."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import bpy

from ....core.data.errors import DrapeError
from ...common.evaluation import current_scene


@dataclass(frozen=True)
class Format:
    name: str
    has_morphs: bool  # skin and morph targets, rather than a cache of positions
    operator: str
    settings: Callable[[Path], dict[str, Any]]
    object_types: frozenset[str]

    def write(self, path: Path) -> None:
        module, name = self.operator.split(".")
        if name not in dir(getattr(bpy.ops, module)):
            raise DrapeError(f"This Blender has no {self.name} exporter. Enable it under Preferences > Add-ons.")
        try:
            getattr(getattr(bpy.ops, module), name)(filepath=str(path), **self.settings(path))
        except RuntimeError as error:
            reason = str(error).strip().splitlines()[-1]
            raise DrapeError(f"Blender's {self.name} exporter failed ({reason}). Try another format.") from error
        if not path.exists():
            raise DrapeError(f"Blender's {self.name} exporter wrote nothing. Check the disk's space and rights.")


def _gltf(path: Path) -> dict[str, Any]:
    return {
        "export_format": "GLB" if path.suffix.lower() == ".glb" else "GLTF_SEPARATE",
        "use_active_scene": True,
        "export_apply": True,
        "export_cameras": True,
        "export_lights": True,
        "export_all_influences": True,
        "export_animation_mode": "SCENE",
        "export_anim_scene_split_object": False,
        "export_frame_range": True,
    }


def _fbx(path: Path) -> dict[str, Any]:
    return {
        "add_leaf_bones": False,
        "bake_anim_use_nla_strips": False,
        "bake_anim_use_all_actions": False,
        "bake_anim_simplify_factor": 0.0,
        "path_mode": "COPY",
        "embed_textures": True,  # a packed image has no path to refer to
    }


def _alembic(path: Path) -> dict[str, Any]:
    scene = current_scene()
    return {
        "start": scene.frame_start,
        "end": scene.frame_end,
        "face_sets": True,  # all that Alembic keeps of materials: their names and faces
        "as_background_job": False,
    }


def _usd(path: Path) -> dict[str, Any]:
    # Not merge_parent_xform: with it, Blender 4.5 loses moving meshes that do not deform.
    return {"export_animation": True, "export_armatures": False, "export_shapekeys": False}


_IN_ALL = frozenset({"MESH", "ARMATURE", "EMPTY", "CAMERA", "CURVE"})
_WITH_MORPHS = _IN_ALL | {"LIGHT", "SURFACE", "FONT"}
_IN_CACHES = _IN_ALL | {"CURVES", "META"}
FORMATS = {
    **dict.fromkeys((".glb", ".gltf"), Format("glTF", True, "export_scene.gltf", _gltf, _WITH_MORPHS)),
    ".fbx": Format("FBX", True, "export_scene.fbx", _fbx, _WITH_MORPHS | {"META"}),
    ".abc": Format("Alembic", False, "wm.alembic_export", _alembic, _IN_CACHES),
    **dict.fromkeys((".usd", ".usda", ".usdc"), Format("USD", False, "wm.usd_export", _usd, _IN_CACHES | {"LIGHT"})),
}
ONNX = ".onnx"
SUFFIXES = (*FORMATS, ONNX)
