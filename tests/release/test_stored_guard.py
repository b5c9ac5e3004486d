"""A stored result with gated keys, Guard and hidden skin opens, plays and comes off. Never edit or remake the files."""

from pathlib import Path

import bpy
import numpy as np
import pytest
from blender_figures import shown

import neural_drape

STORED = Path(__file__).with_name("version-2") / "guard.blend"
FRAME = 5
GARMENTS = ["Skirt", "Top"]


@pytest.fixture
def miss(enabled, engine_here):
    """Opens the file. Returns a function: how far a mesh is, m, from where it was "before", "live" or "after"."""
    bpy.ops.wm.open_mainfile(filepath=str(STORED), use_scripts=False)
    positions = dict(np.load(STORED.with_suffix(".npz")))
    return lambda when, name: np.abs(shown(bpy.data.objects[name], FRAME) - positions[f"{when} {name}"]).max()


def test_it_plays_as_it_did_with_guard_and_without(miss):
    assert max(miss("after", name) for name in ("Body", *GARMENTS)) < 1e-4 < miss("live", "Top")
    neural_drape.remove_guard(garments=GARMENTS)
    assert miss("live", "Top") < 1e-4


def test_it_trains_further_and_comes_off_again(miss):
    wide = bpy.data.objects["Body"].data.shape_keys.key_blocks["wide"]
    wide.value = 0
    neural_drape.simulate(garments=["Top"], steps=2, resume=True)
    assert 0 < miss("live", "Top") < 0.01
    wide.value = 1
    neural_drape.remove(GARMENTS)
    assert max(miss("before", name) for name in ("Body", *GARMENTS)) < 1e-5
    assert not bpy.data.node_groups
