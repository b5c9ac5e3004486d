"""Plot how far a simulated garment's hem swings from the static drape, with polish off. Needs matplotlib."""

import argparse

import bpy
import numpy as np
from numpy.typing import NDArray

import neural_drape

HEM_HEIGHT = 0.05  # m above the garment's lowest vertex
STANDING = 100  # frames that are added to the shot, to see the hem settle


def track(name: str) -> NDArray[np.float64]:
    """(frames, vertices, 3) world positions of an object over the scene's frames."""
    scene, positions = bpy.context.scene, []
    for frame in range(scene.frame_start, scene.frame_end + 1):
        scene.frame_set(frame)
        shown = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
        positions.append([shown.matrix_world @ vertex.co for vertex in shown.data.vertices])
    return np.array(positions)


def main() -> None:
    from matplotlib.figure import Figure

    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("blend", "body", "garment", "picture"):
        parser.add_argument(name)
    arguments = parser.parse_args()
    bpy.ops.wm.open_mainfile(filepath=arguments.blend, use_scripts=False)
    scene, garment = bpy.context.scene, bpy.data.objects[arguments.garment]
    heights = np.array([(garment.matrix_world @ vertex.co).z for vertex in garment.data.vertices])
    hem = heights < heights.min() + HEM_HEIGHT

    scene.frame_end += STANDING
    neural_drape.remove_live_swing()
    neural_drape.bake(polish=False)
    swinging = track(arguments.garment)
    neural_drape.show_bake(None)
    swing = 100 * (swinging - track(arguments.garment))[:, hem]
    places = track(arguments.body).mean(1)
    heading = (places[-1] - places[0]) * [1, 1, 0]
    onward = (swing @ (heading / np.linalg.norm(heading))).mean(1)
    frames = np.arange(scene.frame_start, scene.frame_end + 1)

    figure = Figure(figsize=(7, 4), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(1, 2))
    above.plot(frames[1:], np.linalg.norm(np.diff(places, axis=0), axis=1) * scene.render.fps, color="grey")
    above.set_ylabel("body, m/s")
    below.plot(frames, onward, label="mean along the run")
    below.plot(frames, np.linalg.norm(swing, axis=2).mean(1), label="mean distance")
    below.set(xlabel="frame", ylabel="hem from static drape, cm")
    below.grid()
    below.legend()
    figure.savefig(arguments.picture, dpi=100)
    print(f"furthest onward {onward.max():.1f} cm at frame {frames[onward.argmax()]}; last frame {onward[-1]:.1f} cm")


if __name__ == "__main__":
    main()
