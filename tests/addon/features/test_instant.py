"""Instant Drape and Drape This Pose, as Blender plays them."""

import bpy
import numpy as np
import pytest
from blender_figures import depth_in, describe, reopen, shown

import neural_drape
from neural_drape import DrapeError
from neural_drape.core.data import archive
from neural_drape.core.methods.instant.shipped import model_or_shipped


def values(name):
    keys = bpy.data.objects[name].data.shape_keys.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return np.array([block.value for block in keys.key_blocks])


@pytest.mark.slow
def test_the_button_gives_keys_that_play_without_scripts_and_can_be_removed(character, enabled, tmp_path):
    before = describe(character.garments[0])
    assert bpy.ops.neural_drape.instant_drape() == {"FINISHED"}
    reopen(tmp_path / "instant.blend")
    early = values("Skirt")
    bpy.context.scene.frame_set(12)
    assert np.abs(values("Skirt") - early).max() > 0.02
    neural_drape.remove()
    assert describe(bpy.data.objects["Skirt"]) == before


@pytest.mark.slow
@pytest.mark.parametrize("is_live", [False, True])
def test_a_pose_is_draped_the_same_over_any_earlier_result(character, engine_here, is_live):
    neural_drape.drape_pose(frame=6)
    assert bpy.context.scene.frame_current == 3
    first = shown(character.garments[0], 6)
    assert depth_in(character.bodies[0], character.garments[0]) < 0.001
    if is_live:
        neural_drape.instant_drape()
        assert "Drape Pose" not in character.garments[0].data.shape_keys.key_blocks
    neural_drape.drape_pose()
    assert np.abs(shown(character.garments[0]) - first).max() < 0.001


@pytest.mark.slow
def test_a_studios_model_is_used_and_a_wrong_file_is_named(character, engine_here, tmp_path):
    model = model_or_shipped(None)
    model.drape = {name: 0 * array for name, array in model.drape.items()}
    (tmp_path / "own.npz").write_bytes(archive.dumps(model))
    neural_drape.instant_drape()
    shipped = shown(character.garments[0])
    neural_drape.instant_drape(model=tmp_path / "own.npz")
    assert np.abs(shown(character.garments[0]) - shipped).max() > 0.003
    (tmp_path / "own.npz").write_text("no model")
    with pytest.raises(DrapeError, match=r"own\.npz' is no Neural Drape model"):
        neural_drape.instant_drape(model=tmp_path / "own.npz")


@pytest.mark.slow
def test_neural_simulate_can_go_on_from_it(character, engine_here):
    neural_drape.instant_drape()
    instant = shown(character.garments[0], 7)
    report = neural_drape.simulate(steps=1, resume=True)
    assert np.linalg.norm(shown(character.garments[0], 7) - instant, axis=1).mean() < 0.002  # 0.02 from a fresh start
    assert report.quality.energy < report.skinned_quality.energy
