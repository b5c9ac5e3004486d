"""How near soft tissue comes to its teacher, in an action of another file, for each of some shape keys at 1.

The body must be painted soft. The error is the mean distance over the teacher's mean motion, on the painted vertices.
"""

import argparse
import os
from pathlib import Path

import bpy
import numpy as np
import torch
from hem_swing import track
from subject import shots

import neural_drape
from neural_drape.addon.common.actions import assign
from neural_drape.addon.common.mesh_arrays import key_blocks
from neural_drape.addon.common.objects import current_scene
from neural_drape.addon.features.tissue.flesh import read_flesh
from neural_drape.addon.scene.lookup import find_body
from neural_drape.addon.scene.read.motion import read_frames
from neural_drape.addon.scene.read.outfit import read_outfit
from neural_drape.core.geometry.body import body_scale, clean_body
from neural_drape.core.methods.tissue.flesh import SimulatedFlesh
from neural_drape.core.methods.tissue.modes import modes_of


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("blend", "motion", "action"):
        parser.add_argument(name)
    parser.add_argument("keys", nargs="+")
    arguments = parser.parse_args()
    bpy.ops.wm.open_mainfile(filepath=arguments.blend, use_scripts=False)
    neural_drape.bake_soft_tissue()  # before the action is in the file
    character, scene = find_body(), current_scene()
    action, frames = next(one for one in shots(character, Path(arguments.motion)) if one[0].name == arguments.action)
    rig, body, outfit = character.rig, character.bodies[0], read_outfit(character)
    assign(rig.animation_data, action)
    scene.frame_start, scene.frame_end = frames[0], frames[-1]
    clip, scale = read_frames(rig, outfit.skeleton, frames[0], frames[-1]), body_scale(clean_body(outfit.body))
    turns = clip.matrices * [1, 1, 1, 0]
    for key in arguments.keys:
        for name in arguments.keys:
            key_blocks(body)[name].value = name == key
        neural_drape.bake_soft_tissue(amount=0)
        still, report = track(body.name), neural_drape.bake_soft_tissue()
        flesh = read_flesh(body, rig, outfit.skeleton, frames)
        teacher = SimulatedFlesh(modes := modes_of(flesh, len(outfit.skeleton.names), scale), scale)
        with torch.no_grad():
            amplitudes = teacher.play(teacher.forces(clip)[:, None], flesh.key_values[:1])[:, 0].numpy()
        taught = np.stack([modes.to_artist @ (modes.shapes @ own) for own in amplitudes])
        flesh.mesh.skin.pose_each(taught, turns)
        pair = taught, track(body.name) - still - taught
        motion, error = (1000 * np.linalg.norm(one[:, flesh.softness > 0], axis=2).mean() for one in pair)
        print(f"{key}: teacher {motion:.2f} mm, error {error:.2f} mm, ratio {error / motion:.2f}; {report}", flush=True)


if __name__ == "__main__":
    main()
    os._exit(0)  # the bpy module's own shutdown can hang
