"""Make a .blend with each kind of stored result, as `make_file.py PATH`. Use the oldest Blender.

The files of released formats are never made again.
"""

import os
import sys
from pathlib import Path

import bpy
import numpy as np

import neural_drape

sys.path.append(str(Path(__file__).parents[1]))
from blender_figures import LAST_FRAME, build_character, paint, shown

FRAME = 5


def trained_character() -> None:
    character = build_character()
    body, (skirt, _) = character.bodies[0], character.garments
    body.shape_key_add(name="Basis")
    wide = body.shape_key_add(name="wide")
    wide.value, rest = 0, np.array([vertex.co for vertex in body.data.vertices])
    wide.points.foreach_set("co", (rest * (1.15, 1.15, 1)).ravel())
    paint(body, "drape_softness", np.clip(1.5 - np.linalg.norm(rest - (0, -0.15, 1.1), axis=1) / 0.1, 0, 1))
    paint(skirt, "drape_bend", np.arange(len(skirt.data.vertices)) > 200)
    neural_drape.set_fabric(skirt, neural_drape.Fabric(density=0.3))
    neural_drape.untangle("Body", ["Skirt", "Top"])
    neural_drape.fit("Body", steps=40)
    neural_drape.simulate("Body", steps=60, body_range=True)
    neural_drape.bake_soft_tissue("Body")
    neural_drape.bake("Body", steps=10, name="Cache", output="cache", frames=(1, 6), cache_folder="//")
    neural_drape.bake("Body", steps=10, name="Keys")
    neural_drape.add_examples(skirt, frames=(1, 6))


def instant_character() -> None:
    character = build_character(" 2")
    bpy.data.objects.remove(character.garments.pop())
    character.rig.location.x = character.garments[0].location.x = 2
    neural_drape.instant_drape("Body 2", "Skirt 2")
    sculpt = character.garments[0].shape_key_add(name="Fold", from_mix=False)
    sculpt.points[200].co.y += 0.03
    neural_drape.add_example_pose("Skirt 2", "Fold")
    neural_drape.learn("Body 2")
    neural_drape.drape_pose("Body 2")


def one_mesh_character() -> None:
    character = build_character(" 3")
    body, skirt = character.bodies[0], character.garments[0]
    paint(skirt, "Cloth", np.ones(len(skirt.data.vertices)))
    paint(skirt, "hips", np.ones(len(skirt.data.vertices)))
    bpy.data.objects.remove(character.garments[1])
    with bpy.context.temp_override(active_object=body, selected_editable_objects=[body, skirt]):
        bpy.ops.object.join()
    character.rig.location.x = 4
    neural_drape.simulate("Body 3", "Body 3:Cloth", steps=20)


def main(path: Path) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    neural_drape.register()
    scene = bpy.context.scene
    scene.frame_end, bpy.context.preferences.filepaths.save_version = LAST_FRAME, 0
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    for build in (trained_character, instant_character, one_mesh_character):
        build()
    scene.neural_drape_tools.physics = 0.5
    played = {obj.name: shown(obj, FRAME).astype(np.float32) for obj in scene.objects if obj.type == "MESH"}
    for name in ("Cache", None):
        neural_drape.show_bake(name, "Body")
        played[name or "Live"] = shown(scene.objects["Skirt"], FRAME).astype(np.float32)
    neural_drape.show_bake("Keys", "Body")
    np.savez_compressed(path.with_suffix(".npz"), **played)
    bpy.data.orphans_purge(do_recursive=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute())
    os._exit(0)  # the bpy module's own shutdown can hang
