"""Make a .blend with a result of version 2, Guard and hidden skin, as `make_guard_file.py PATH`.

Use the oldest Blender. The files of released formats are never made again.
"""

import os
import sys
from pathlib import Path

import bpy
import numpy as np

import neural_drape

sys.path.append(str(Path(__file__).parents[1]))
from blender_figures import build_character, shown

FRAME = 5


def main(path: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    neural_drape.register()
    bpy.context.preferences.filepaths.save_version = 0
    body = build_character().bodies[0]
    body.shape_key_add(name="Basis")
    wide = body.shape_key_add(name="wide")  # through the cloth, so that Guard has work to do
    wide.points.foreach_set("co", (np.array([vertex.co for vertex in body.data.vertices]) * (1.2, 1.2, 1)).ravel())
    wide.value = 1
    meshes = [obj for obj in bpy.data.objects if obj.type == "MESH"]
    positions = {f"before {obj.name}": shown(obj, FRAME) for obj in meshes}
    wide.value = 0
    neural_drape.simulate(garments=["Top"], steps=20)
    neural_drape.skin(garments=["Skirt"])
    positions["live Top"] = shown(bpy.data.objects["Top"], FRAME)
    neural_drape.guard(garments=["Skirt", "Top"])
    neural_drape.hide_covered_skin(garments=["Skirt", "Top"])
    wide.value = 1
    positions |= {f"after {obj.name}": shown(obj, FRAME) for obj in meshes}
    np.savez_compressed(path.with_suffix(".npz"), **{name: x.astype(np.float32) for name, x in positions.items()})
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
    os._exit(0)  # the bpy module's own shutdown can hang
