"""What earlier releases stored opens, plays, trains further and bakes. Never edit or remake the files."""

import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest
from blender_figures import shown

import neural_drape
from neural_drape.addon.batch.job_file import read_jobs
from neural_drape.addon.store.summary import load_summary

STORED = Path(__file__).with_name("version-1")
FRAME = 5


@pytest.fixture
def played(tmp_path, enabled, engine_here):
    """Opens the file. Returns the (vertices, 3) positions that it showed when it was saved."""
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "results.blend"), use_scripts=False)
    return dict(np.load(STORED / "results.npz"))


def miss(name, positions):
    return np.abs(shown(bpy.data.objects[name], FRAME) - positions).max()


def test_it_plays_as_it_did_and_keeps_its_settings(played):
    for name in ("Body", "Skirt", "Top", "Skirt 2", "Body 3"):
        assert miss(name, played[name]) < 1e-4
    assert neural_drape.list_bakes("Body") == ["Cache", "Keys"]
    for name in ("Cache", None):
        neural_drape.show_bake(name, "Body")
        assert miss("Skirt", played[name or "Live"]) < 1e-4 < miss("Skirt", played["Skirt"])
    assert neural_drape.get_fabric("Skirt").density == pytest.approx(0.3)
    assert load_summary(bpy.data.objects["Skirt"]).report.steps == 60
    assert bpy.context.scene.neural_drape_tools.physics == 0.5


def test_it_bakes_with_its_stored_motion_and_trains_further(played):
    assert not neural_drape.bake("Body", name="Again").trained_motion
    assert miss("Skirt", played["Skirt"]) < 0.06  # the solver lets the skirt fall, which the release's polish did not
    neural_drape.bake("Body", name="Predicted", polish=False, output="frames")
    assert miss("Skirt", np.load(STORED / "predicted-skirt.npy")) < 1e-4  # what the release gave for that call
    neural_drape.show_bake(None, "Body")
    neural_drape.simulate("Body", steps=2, resume=True)
    assert 0 < miss("Skirt", played["Live"]) < 0.005
    neural_drape.simulate("Body 3", steps=2, resume=True)
    assert 0 < miss("Body 3", played["Body 3"]) < 0.005


def test_its_examples_teach(played):
    assert neural_drape.learn("Body", steps=2).frames == 6
    assert neural_drape.learn("Body 2").sculpted_poses == 1


def test_everything_can_be_taken_off_again(played):
    neural_drape.free_soft_tissue("Body")
    neural_drape.remove(["Skirt", "Top", "Skirt 2", "Body 3"])
    keys = {name for key in bpy.data.shape_keys if key.user.users for name in key.key_blocks.keys()}  # noqa: SIM118
    assert keys == {"Basis", "wide", "Fold", "Drape Untangled"}


def test_a_job_file_with_every_key_is_read():
    hero, shot = read_jobs(STORED / "jobs.toml")
    assert (hero.options("simulate")["seed"], shot.after, shot.settings["gate"]["inside_pct"]) == (3, "hero", 0.5)
