"""Make a .blend with stored roles, attachments and a bake's figures, as `make_roles_file.py PATH`.

Use the oldest Blender. The files of released formats are never made again.
"""

import os
import sys
from pathlib import Path

import bpy
import numpy as np

import neural_drape

sys.path.append(str(Path(__file__).parents[1]))
from blender_figures import shown
from game_figures.cast import armoured

FRAME = 5


def main(path: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    neural_drape.register()
    bpy.context.preferences.filepaths.save_version = 0
    figure = armoured()
    positions = {f"before {obj.name}": shown(obj, FRAME) for obj in figure.meshes}
    neural_drape.set_role(figure.pieces["shirt"].obj, "body", faces=range(8))
    neural_drape.simulate(steps=40)
    neural_drape.bake(name="Short", motion=0, frames=(1, 6))
    positions |= {f"after {obj.name}": shown(obj, FRAME) for obj in figure.meshes}
    np.savez_compressed(path.with_suffix(".npz"), **{name: x.astype(np.float32) for name, x in positions.items()})
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
    os._exit(0)  # the bpy module's own shutdown can hang
