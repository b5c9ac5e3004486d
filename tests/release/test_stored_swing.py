"""Stored recurrent models open, and give what they gave without training. Never edit or remake the files."""

from pathlib import Path

import bpy
import numpy as np
import pytest
from blender_figures import shown

import neural_drape

STORED = Path(__file__).with_name("version-2") / "swing.blend"
FRAME, STEPS = 8, 40


@pytest.fixture
def miss(enabled, engine_here):
    """Opens the file. Returns a function: how far a mesh is, m, from the stored positions of a name."""
    bpy.ops.wm.open_mainfile(filepath=str(STORED), use_scripts=False)
    positions = dict(np.load(STORED.with_suffix(".npz")))
    return lambda mesh, name: np.abs(shown(bpy.data.objects[mesh], FRAME) - positions[name]).max()


def test_live_swing_plays_comes_off_and_comes_back(miss):
    assert miss("Skirt", "Skirt") < 1e-4 < miss("Skirt", "static")
    neural_drape.remove_live_swing()
    assert miss("Skirt", "static") < 1e-4
    neural_drape.live_swing(steps=1)
    assert miss("Skirt", "Skirt") < 1e-4


def test_soft_tissue_bakes_with_its_stored_model(miss):
    report = neural_drape.bake_soft_tissue(steps=STEPS)
    assert not report.trained and report.furthest_mm > 1
    assert miss("Body", "Body") < 3e-4
