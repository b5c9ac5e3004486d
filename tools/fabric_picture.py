"""Simulate one circle skirt on the demo's figure in each preset, and write the manual's picture of them."""

import math
import os
import tempfile
from pathlib import Path

import bpy

# isort: split
import bmesh
import numpy as np
from readme_pictures import compress
from real_window import ROOT

import neural_drape
from neural_drape.addon.common.mesh_arrays import fill_group
from neural_drape.addon.demo.mannequin import build_mannequin, paint
from neural_drape.addon.demo.picture import freeze, render_comparison
from neural_drape.addon.demo.surfaces import add_tube, to_object
from neural_drape.addon.scene.records.maps import PIN_GROUP

PRESETS = ("Silk", "Jersey", "Wool", "Denim", "Cotton", "Leather")
AROUND, ALONG, LENGTH, SPREAD = 128, 28, 0.5, math.radians(62)
STEPS = 400


def circle_skirt() -> bpy.types.Object:
    turn, down = np.linspace(0, math.tau, AROUND, endpoint=False), np.linspace(0, LENGTH, ALONG)[:, None]
    out, heights = down * math.sin(SPREAD), 1.03 - down * math.cos(SPREAD)
    mesh = bmesh.new()
    points = np.broadcast_arrays((0.14 + out) * np.cos(turn), (0.1 + out) * np.sin(turn), heights)
    add_tube(mesh, np.stack(points, axis=-1))
    skirt = to_object("Circle", mesh)
    fill_group(skirt, PIN_GROUP, np.arange(AROUND), np.ones(AROUND))
    paint(skirt, (0.5, 0.045, 0.04))
    return skirt


def main() -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    character, skirt, groups = build_mannequin(), circle_skirt(), {}
    bpy.data.batch_remove(character.garments)
    for name in PRESETS:
        neural_drape.set_fabric(skirt, name)
        neural_drape.simulate(character.bodies, skirt, steps=STEPS)
        groups[name] = freeze([*character.bodies, skirt], [1])
    with tempfile.TemporaryDirectory() as folder:
        render_comparison(groups, Path(folder) / "fabrics.png")
        compress(Path(folder) / "fabrics.png", ROOT / "docs" / "images" / "fabrics.jpg")
    os._exit(0)  # the bpy module's own shutdown can hang


if __name__ == "__main__":
    main()
