"""Make a .blend with recurrent models, of Live Swing and of soft tissue, as `make_swing_file.py PATH`.

Use the oldest Blender. The files of released formats are never made again.
"""

import os
import sys
from pathlib import Path

import bpy
import numpy as np

import neural_drape

sys.path.append(str(Path(__file__).parents[1]))
from blender_figures import LAST_FRAME, build_character, paint, shown
from morphs import BELLY, add_swelling

FRAME, STEPS = 8, 40


def main(path: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    neural_drape.register()
    bpy.context.scene.frame_end, bpy.context.preferences.filepaths.save_version = LAST_FRAME, 0
    character = build_character()
    body, (skirt, _) = character.bodies[0], character.garments
    rest = np.array([vertex.co for vertex in body.data.vertices])
    paint(body, "drape_softness", np.clip(1.5 - np.linalg.norm(rest - BELLY, axis=1) / 0.1, 0, 1))
    add_swelling(body)
    neural_drape.simulate(steps=STEPS)
    positions = {"static": shown(skirt, FRAME)}
    neural_drape.live_swing(steps=STEPS)
    neural_drape.bake_soft_tissue(steps=STEPS)
    positions |= {obj.name: shown(obj, FRAME) for obj in (body, skirt)}
    np.savez_compressed(path.with_suffix(".npz"), **{name: x.astype(np.float32) for name, x in positions.items()})
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
    os._exit(0)  # the bpy module's own shutdown can hang
