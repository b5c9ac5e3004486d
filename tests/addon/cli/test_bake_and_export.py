"""From a bare character to an exported bake, with the real engine."""

import json
import subprocess
import sys

import bpy
import numpy as np
from blender_figures import describe, shown

import neural_drape


def answer(*arguments):
    command = [sys.executable, "-m", "neural_drape.addon.cli", *map(str, arguments), "--json"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert ended.returncode == 0, ended.stderr
    return json.loads(ended.stdout)


def test_the_first_bake_trains_and_later_ones_reuse_that(character, tmp_path):
    bare, baked, before = tmp_path / "bare.blend", tmp_path / "baked.blend", describe(character.garments[0])
    bpy.ops.wm.save_as_mainfile(filepath=str(bare))
    report = answer("bake", bare, "-o", baked, "--steps", 5, "--frames", 1, 12, "--name", "Swing")["report"]
    assert report["trained_motion"] and report["error_mm"] <= 1 and report["frames"] == [1, 12]
    assert answer("export", baked, "-o", tmp_path / "out.glb", "--bake", "Swing")["ok"]
    assert b"Drape Bake 1.001" in (tmp_path / "out.glb").read_bytes()

    bpy.ops.wm.open_mainfile(filepath=str(baked))
    skirt = bpy.data.objects["Skirt"]
    swinging = shown(skirt, 8)
    assert not neural_drape.bake(frames=(1, 12), motion=0, polish=False, output="frames").trained_motion
    still = shown(skirt, 8)
    neural_drape.show_bake(None)
    assert np.abs(still - shown(skirt, 8)).max() < 1e-4 < np.abs(swinging - still).max()
    neural_drape.remove()
    assert describe(skirt) == before
