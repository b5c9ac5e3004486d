"""In a Blender of its own: play the scene that cloth_scene.py wrote to a folder, and save its cloth beside it."""

from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ....core.data.watchdog import watch_parent
from ...common.mesh_arrays import evaluated_mesh, positions_of


def main(path: str) -> None:
    watch_parent()
    folder = Path(path)
    bpy.ops.wm.read_homefile(use_empty=True)
    libraries: Any = bpy.data.libraries
    with libraries.load(str(folder / "scene.blend")) as (source, target):
        target.objects = source.objects
    scene: Any = bpy.context.scene
    settings = np.load(folder / "settings.npz")
    scene.render.fps, scene.render.fps_base, scene.gravity = 1000, 1000 / float(settings["fps"]), settings["gravity"]
    for obj in target.objects:
        scene.collection.objects.link(obj)
    garments, frames = [bpy.data.objects[str(name)] for name in settings["garments"]], int(settings["frames"])
    tracks = [np.empty((frames, len(obj.data.vertices), 3), np.float32) for obj in garments]
    for frame in range(frames):
        scene.frame_set(frame + 1)
        for obj, track in zip(garments, tracks, strict=True):
            track[frame] = positions_of(evaluated_mesh(obj, bpy.context.evaluated_depsgraph_get()))
        with (folder / "progress").open("ab") as progress:
            progress.write(b".")  # its size is the number of frames played
    np.savez(folder / "cloth.npz", *tracks)
