"""The public functions and operators, with the real engine."""

import subprocess
import sys

import bpy
import numpy as np
import pytest
from blender_figures import describe, outfit_of, reopen, shown

import neural_drape
from neural_drape import DrapeError
from neural_drape.addon.scene.read.deformer import load_deformer
from neural_drape.addon.scene.read.motion import read_frames


@pytest.mark.slow
def test_simulate_reopen_and_resume(character, tmp_path):
    updates = []
    report = neural_drape.simulate(steps=20, device="cpu", progress=updates.append)
    assert report.steps == 20 and updates
    outfit = outfit_of(character)
    matrices = read_frames(character.rig, outfit.skeleton, 7, 7).matrices
    result = load_deformer(character).garments[0]
    assert np.abs(result.drape.still).max() > 1e-4
    reopen(tmp_path / "simulated.blend")
    predicted = result.predict(outfit.garments[0].positions, outfit.skeleton, matrices)[0]
    assert np.abs(shown(bpy.data.objects["Skirt"], 7) - predicted).max() < 1e-4
    assert neural_drape.simulate(steps=5, device="cpu", resume=True).steps == 5
    moved = np.linalg.norm(shown(bpy.data.objects["Skirt"], 7) - predicted, axis=1).mean()
    assert moved < 0.003  # 0.013 from a fresh start


def test_skin_and_remove_operators(character, enabled):
    skirt = character.garments[0]
    before, still = describe(skirt), shown(skirt, 6)
    assert bpy.ops.neural_drape.skin() == {"FINISHED"}
    assert skirt.parent == character.rig and skirt.data.shape_keys is None
    assert np.abs(shown(skirt, 6) - still).max() > 0.01
    assert bpy.ops.neural_drape.remove() == {"FINISHED"}
    assert describe(skirt) == before
    with pytest.raises(RuntimeError, match="nothing to remove"):
        bpy.ops.neural_drape.remove()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"body": "Nobody"}, '"Nobody" is not an object.*"Body"'),
        ({"body": "Skirt"}, '"Skirt" is not rigged'),
        ({"garments": ["Rig"]}, '"Rig" is not a mesh'),
        ({"garments": ["Top", "Top"]}, '"Top" is listed twice'),
        ({"garments": []}, "No garment"),
        ({"minutes": float("nan")}, "minutes is nan"),
        ({"seed": -1}, "seed is -1"),
        ({"steps": 0}, "steps is 0"),
        ({"device": "abacus"}, "abacus.*cpu"),
        ({"resume": True}, '"Skirt" has not been simulated'),
    ],
)
def test_bad_arguments_are_named(character, arguments, message):
    with pytest.raises(DrapeError, match=message):
        neural_drape.simulate(**arguments)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda skirt, body: skirt.data.clear_geometry(), '"Skirt" has no faces'),
        (lambda skirt, body: setattr(skirt, "scale", (1, 0, 1)), '"Skirt" is scaled to zero'),
        (lambda skirt, body: body.vertex_groups.clear(), '"Body" has no weights'),
        (lambda skirt, body: bpy.ops.object.mode_set(mode="EDIT"), '"Rig" is in Edit Mode'),
    ],
)
def test_bad_scenes_are_explained(character, spoil, message):
    spoil(character.garments[0], character.bodies[0])
    with pytest.raises(DrapeError, match=message):
        neural_drape.simulate("Body", "Skirt")
    assert character.rig.data.pose_position == "POSE" and len(bpy.data.scenes) == 1


def test_the_package_imports_lazily_and_lets_python_exit():
    script = """
import sys, neural_drape
neural_drape.Fabric()
assert "bpy" not in sys.modules
neural_drape.set_fabric("Cube", neural_drape.Fabric())
assert "torch" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 0
