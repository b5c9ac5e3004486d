"""The figures in the Result section."""

import shutil
from dataclasses import asdict
from pathlib import Path
from unittest.mock import MagicMock

import bpy
import numpy as np
import pytest
from blender_figures import LAST_FRAME, outfit_of, reopen, shown

import neural_drape
from neural_drape.addon.scene.read.motion import read_scene_poses
from neural_drape.addon.scene.records.bakes import PROPERTY
from neural_drape.addon.sidebar.survey import refresh_survey
from neural_drape.core.scoring.penetration import PosedBody
from neural_drape.core.scoring.scorer import Scorer, mean_score
from neural_drape.panels.result import NEURAL_DRAPE_PT_result


def panel_text():
    layout = MagicMock()
    NEURAL_DRAPE_PT_result.draw_body(None, layout, refresh_survey())
    return " ".join(call.kwargs["text"] for call in layout.mock_calls if call[0].endswith("label"))


def stretch_row(comparison):
    return f"Stretch {comparison.before.edge_pct:.2f}% {comparison.after.edge_pct:.2f}%"


def as_blender_plays(character, frames):
    outfit = outfit_of(character)
    scorer = Scorer([one.positions for one in outfit.garments], [one.triangles for one in outfit.garments])
    buried, scores = PosedBody(outfit.body.positions, outfit.body.triangles).buried(), []
    for frame in frames:
        body = PosedBody(shown(character.bodies[0], frame), outfit.body.triangles, buried)
        scores.append(scorer(body, [shown(garment, frame) for garment in character.garments]))
    return pytest.approx(asdict(mean_score(scores)), rel=0.02, abs=0.02)


@pytest.mark.slow
def test_the_figures_are_those_of_what_is_shown(character, enabled, engine_here, tmp_path):
    bpy.context.scene.frame_end = LAST_FRAME
    live = neural_drape.simulate(steps=20).comparison
    assert live.frames == list(range(1, LAST_FRAME + 1))
    assert asdict(live.after) == as_blender_plays(character, live.frames)
    baked = neural_drape.bake(name="Shot", frames=(3, 8), motion=0, tolerance=5).comparison
    assert baked.frames == [3, 4, 5, 6, 7, 8]
    assert asdict(baked.after) == as_blender_plays(character, baked.frames)

    reopen(tmp_path / "baked.blend")
    assert stretch_row(baked) != stretch_row(live)
    assert all(words in panel_text() for words in ('Bake "Shot"', stretch_row(baked), "6 frames from 3 to 8"))
    bpy.data.objects["Skirt"][PROPERTY]["bakes"]["1"]["figures"] = 7
    assert "no figures" in panel_text()
    neural_drape.show_bake(None)
    assert stretch_row(live) in panel_text() and "Shot" not in panel_text()


def test_what_an_earlier_release_stored_is_not_passed_off_as_measured(enabled, tmp_path):
    shutil.copytree(Path(__file__).parents[1] / "release" / "version-1", tmp_path, dirs_exist_ok=True)
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "results.blend"), use_scripts=False)
    bpy.context.view_layer.objects.active = bpy.data.objects["Body"]
    assert "no figures" in panel_text() and "%" not in panel_text()
    neural_drape.show_bake(None, "Body")
    assert "held-out poses" in panel_text() and "Inside" in panel_text()


def test_a_rig_that_only_travels_has_no_poses_of_its_own(character):
    rig, skeleton = character.rig, outfit_of(character).skeleton
    bpy.context.scene.frame_end = LAST_FRAME
    assert np.ptp(read_scene_poses(rig, skeleton).matrices, axis=0).max() > 0.1
    rig.animation_data_clear()
    for frame in (1, LAST_FRAME):
        rig.location.x = frame
        rig.keyframe_insert("location", frame=frame)
    assert read_scene_poses(rig, skeleton) is None
