"""One click makes generated game characters better, and harms none."""

import subprocess
import sys
from json import loads
from pathlib import Path

import bpy
import pytest
from game_figures.cast import FIGURES
from game_figures.damage import Damage, record
from game_figures.motion import lying

import neural_drape

STEPS = 120
HARM = Path(__file__).parents[4] / "shared" / "tools" / "harm.py"
# What must drape, what must stay together, and what must not move.
EXPECTED = {
    "anime": ("skirt", [("top", "skirt"), ("top", "skin")], ["hair"]),
    "separates": ("trousers", [("buttons", "top")], []),
    "armoured": ("shirt", [("belt", "shirt"), ("strap", "shirt")], ["backpack", "sword", "shield"]),
    "cartoon": ("tunic", [], ["ponytail"]),
    "hooded": ("cape", [], ["hood"]),
    "tucked": ("skirt", [("skirt", "shirt")], []),
    "coarse_cape": ("cape", [], ["suit"]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FIGURES)
def test_the_cloth_drapes_and_nothing_is_harmed(empty_scene, engine_here, name):
    figure = lying(FIGURES[name]()) if name == "tucked" else FIGURES[name]()
    before = record(figure)
    neural_drape.simulate(steps=STEPS)
    damage, (cloth, together, still) = Damage(figure, before, record(figure)), EXPECTED[name]
    assert damage.share_moved(cloth) > 0.15
    assert damage.furthest_move() < 1e-4 and damage.furthest_move("skin", *still) < 1e-4
    gaps = damage.gaps()
    assert {pair: gaps[pair] for pair in together if gaps[pair] > 0.006} == {}
    assert damage.hollow_in_view() < 0.02
    assert damage.rise_at_rest() < 0.05
    assert damage.added_cuts() < 0.012
    neural_drape.remove()
    assert abs(record(figure).points - before.points).max() < 1e-6


@pytest.mark.slow
@pytest.mark.skipif(not HARM.exists(), reason="needs the outside measure of harm")
def test_an_outside_measure_finds_no_harm(empty_scene, engine_here, tmp_path):
    FIGURES["tucked"]()
    files = [str(tmp_path / name) for name in ("before.blend", "after.blend")]
    bpy.ops.wm.save_as_mainfile(filepath=files[0])
    neural_drape.simulate(steps=STEPS)
    bpy.ops.wm.save_as_mainfile(filepath=files[1])
    found = loads(subprocess.run([sys.executable, HARM, *files, "--frames", "2"], capture_output=True).stdout)
    assert found["harm"] == {} and found["moved_pct"] > 30
