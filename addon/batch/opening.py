"""Open a job's files as one scene."""

import json
from contextlib import AbstractContextManager
from pathlib import Path
from urllib.parse import unquote

import bpy
from bpy.types import Object

from ...core.data.errors import DrapeError
from ..common.actions import frames_of_action
from ..common.blend_files import open_blend
from ..common.failures import explained
from ..common.objects import current_scene
from ..scene.character import Character
from ..scene.lookup import find_body, find_changes
from ..scene.records.setup import save_character, saved_character
from ..scene.roles.editing import change_roles
from ..scene.selection import selected_rig
from .job import BatchJob
from .obj_text import plain_obj
from .shots import open_shot

_IMPORTERS = {".glb": "gltf", ".gltf": "gltf", ".fbx": "fbx"}


def open_job(job: BatchJob) -> list[str]:
    """Returns the names of the actions to bake, if the job's file holds only actions."""
    path, actions = Path(job.file), []
    if "character" in job.settings:
        actions = open_shot(Path(job.settings["character"]), path, open_character)
    else:
        open_character(path)
    if files := job.settings.get("garment_files"):
        bare = find_body(job.settings.get("body"))  # before there are more meshes to mistake for a body
        garments = [_import_garment(Path(name), job.settings.get("garment_scale", 1)) for name in files]
        saved = saved_character(bare.rig)
        save_character(Character(bare.rig, bare.bodies, saved.garments + garments, saved.attachments))
    if job.settings.get("roles") and not job.after:  # an earlier job's character comes with its roles
        roles = list(job.settings["roles"].items())
        rig, role_map, changes = find_changes(job.settings.get("body"), job.settings.get("garments"), roles)
        change_roles(rig, role_map, changes)
        if selected_rig() != rig:
            bpy.context.view_layer.objects.active = rig
    return actions


def named_meshes(job: BatchJob) -> tuple[list[str] | None, list[str] | None]:
    """The `body` and `garments` arguments of each step. None with roles, which names would overrule."""
    return (None, None) if job.settings.get("roles") else (job.settings.get("body"), job.settings.get("garments"))


def open_character(path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix == ".blend":
        open_blend(path)
        return
    if suffix not in _IMPORTERS:
        raise DrapeError(f"'{path}' is no .blend, .glb, .gltf or .fbx file. Name a garment's .obj under garment_files.")
    bpy.ops.wm.read_homefile(use_empty=True)
    with _explained_import(path):
        getattr(bpy.ops.import_scene, _IMPORTERS[suffix])(filepath=str(path))
    scene = current_scene()
    for action in (obj.animation_data.action for obj in scene.objects if obj.type == "ARMATURE" and obj.animation_data):
        if action is not None:
            frames = frames_of_action(action)
            scene.frame_start, scene.frame_end = frames[0], frames[-1]


def linked_files(job: BatchJob) -> list[str]:
    """What the open scene was made from besides the job's inputs: libraries, and the buffers of a .gltf file."""
    path, files = Path(job.file), [str(Path(bpy.path.abspath(one.filepath)).resolve()) for one in bpy.data.libraries]
    if path.suffix.lower() == ".gltf":
        uris = (buffer.get("uri", "data:") for buffer in json.loads(path.read_bytes()).get("buffers", ()))
        files += [str(path.parent / unquote(uri)) for uri in uris if not uri.startswith("data:")]
    return files


def _import_garment(path: Path, scale: float) -> Object:
    """As one object, named after the file."""
    before = set(bpy.data.objects)
    if path.suffix.lower() == ".obj":
        with plain_obj(path) as plain, _explained_import(path):
            bpy.ops.wm.obj_import(filepath=str(plain), global_scale=scale, use_split_objects=False)
    meshes = [obj for obj in set(bpy.data.objects) - before if len(getattr(obj.data, "polygons", ()))]
    if len(meshes) != 1:
        raise DrapeError(f"'{path}' is no .obj file with faces. Export the garment again.")
    if bpy.data.objects.get(path.stem) not in (None, meshes[0]):
        raise DrapeError(f"The scene already has an object \"{path.stem}\". Rename '{path}'.")
    meshes[0].name = path.stem
    return meshes[0]


def _explained_import(path: Path) -> AbstractContextManager[None]:
    return explained(f"Blender cannot import '{path}'", "Export it again.")
