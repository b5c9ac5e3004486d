"""How near the network alone comes to the solver's bake, on the actions of another file. The motion must be learned."""

import argparse
import json
import os
from pathlib import Path

import bpy
import numpy as np
from hem_swing import track
from subject import shots

import neural_drape
from neural_drape.addon.common.actions import assign
from neural_drape.addon.common.objects import current_scene
from neural_drape.addon.scene.lookup import find_character


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("blend", "garment", "motion"):
        parser.add_argument(name)
    parser.add_argument("--keep", help="an .npz file for the solver's frames")
    arguments = parser.parse_args()
    bpy.ops.wm.open_mainfile(filepath=arguments.blend, use_scripts=False)
    scene, character, distances, solved = current_scene(), find_character(), {}, {}
    for action, frames in shots(character, Path(arguments.motion)):
        assign(character.rig.animation_data, action)
        scene.frame_start, scene.frame_end = frames[0], frames[-1]
        tracks = []
        for options in ({"motion": 0, "polish": False}, {"polish": False}, {}):
            if neural_drape.bake(name="Measured", output="frames", **options).trained_motion:
                parser.error("the file had no motion that fits, and learned it from these actions")
            tracks.append(track(arguments.garment))
        *predicted, solved[action.name] = tracks
        distances[action.name] = [1000 * np.linalg.norm(one - tracks[-1], axis=2).mean() for one in predicted]
    distances["all"] = np.mean(list(distances.values()), axis=0).tolist()
    for name, (static, network) in distances.items():
        figures = {"static_mm": round(static, 1), "network_mm": round(network, 1), "ratio": round(network / static, 2)}
        print(name, json.dumps(figures), flush=True)
    if arguments.keep:
        np.savez(arguments.keep, **solved)


if __name__ == "__main__":
    main()
    os._exit(0)  # the bpy module's own shutdown can hang
