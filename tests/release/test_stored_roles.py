"""Stored roles, attachments and figures open, play and come off again. Never edit or remake the files."""

from pathlib import Path

import bpy
import numpy as np
import pytest
from blender_figures import shown

import neural_drape
from neural_drape.addon.bake.showing import shown_bake

STORED = Path(__file__).with_name("version-1") / "roles.blend"
FRAME = 5
SHIRT, BELT = "Mesh.006", "Mesh.001"


@pytest.fixture
def misses(enabled, engine_here):
    """Opens the file. Returns a function: how far each mesh is, m, from where it was "before" or "after"."""
    bpy.ops.wm.open_mainfile(filepath=str(STORED), use_scripts=False)
    positions, meshes = dict(np.load(STORED.with_suffix(".npz"))), [o for o in bpy.data.objects if o.type == "MESH"]
    return lambda when: {o.name: np.abs(shown(o, FRAME) - positions[f"{when} {o.name}"]).max() for o in meshes}


def test_it_plays_as_it_did_and_keeps_its_roles_and_figures(misses):
    assert max(misses("after").values()) < 1e-4 < misses("before")[BELT]
    pieces = neural_drape.get_roles()
    assert [(one.role, len(one.faces)) for one in pieces if one.object == SHIRT] == [("body", 8), ("cloth", 680)]
    assert sum(one.role == "attachment" for one in pieces) == 5
    assert shown_bake([bpy.data.objects[SHIRT]]).comparison().frames == [1, 2, 3, 4, 5, 6]


def test_it_trains_further_and_comes_off_again(misses):
    assert neural_drape.simulate(steps=2, resume=True).comparison.artist_skinned == [SHIRT]
    neural_drape.remove()
    assert max(misses("before").values()) < 1e-5
