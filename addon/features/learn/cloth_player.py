"""Run by path in a Blender of its own: play the scene of FOLDER/scene.blend, and save its cloth beside it."""

import os
import sys
import threading
from pathlib import Path
from typing import Any

import bpy
import numpy as np


def play(folder: Path) -> None:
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
    tracks = [np.empty((frames, len(obj.data.vertices) * 3), np.float32) for obj in garments]
    for frame in range(frames):
        scene.frame_set(frame + 1)
        for obj, track in zip(garments, tracks, strict=True):
            obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices.foreach_get("co", track[frame])
        with (folder / "progress").open("ab") as progress:
            progress.write(b".")
    np.savez(folder / "cloth.npz", *(track.reshape(frames, -1, 3) for track in tracks))


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    play(Path(sys.argv[-1]))
    os._exit(0)
