"""What the artist is told of a result."""

import shutil
from dataclasses import asdict, replace
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import bpy
import numpy as np
import pytest
from blender_figures import LAST_FRAME, outfit_of, reopen, shown
from random_deformers import REPORT

import neural_drape
from neural_drape import Comparison, Score
from neural_drape.addon.batch.job import JobResult
from neural_drape.addon.batch.report import write_report
from neural_drape.addon.cli.console import summarise
from neural_drape.addon.common.score_wording import verdict
from neural_drape.addon.scene.read.scored_poses import read_scene_poses
from neural_drape.addon.scene.records.bakes import PROPERTY
from neural_drape.addon.sidebar.survey import refresh_survey
from neural_drape.core.scoring.penetration import PosedBody
from neural_drape.core.scoring.scorer import Scorer, mean_score
from neural_drape.panels.result import NEURAL_DRAPE_PT_result

BEFORE = Score(1.4, 5.7, 1.3, 0.04)
COMPARISON = Comparison(BEFORE, Score(0.07, 2.44, 0.23, 0.15), 3, [26, 88, 150], ["Shirt"])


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
    shutil.copytree(Path(__file__).parents[2] / "release" / "version-1", tmp_path, dirs_exist_ok=True)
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


@pytest.mark.parametrize(
    ("after", "words"),
    [
        (COMPARISON.after, "Clean: the cloth stays outside the body."),
        (Score(0.3, 2, 1.2, 0), "Good: skin may show in a few poses. Layers cross in places; check their order."),
        (replace(BEFORE, inside_pct=1.35), "No better than before."),
        (replace(BEFORE, crease_pct=3), "No better than before. It creases more than before."),
        (Score(2, 2, 0, 0), "Better in part. More cloth is inside the body than before."),
    ],
)
def test_the_verdict_weighs_after_against_before(after, words):
    assert verdict(replace(COMPARISON, after=after)) == words


def test_cloth_that_is_modelled_inside_the_body_is_not_called_rough():
    tucked = replace(COMPARISON, before=Score(13, 7, 0, 0), after=Score(12.5, 3, 0, 0))
    assert verdict(tucked).startswith("Rough") and verdict(replace(tucked, modelled_inside_pct=12.45)).startswith(
        "Clean"
    )


def test_console_and_batch_report_say_what_was_measured(tmp_path):
    report = replace(REPORT, comparison=COMPARISON)
    reports = {"simulate": asdict(report), "fit": asdict(REPORT)}
    result = JobResult("hero", "hero.blend", ["simulate"], "done", reports=reports)
    write_report(tmp_path / "report.html", "Jobs", [SimpleNamespace(folder=tmp_path)], [result])
    for text in (summarise(report), (tmp_path / "report.html").read_text()):
        assert all(words in text for words in ("0.07 %", "3 frames from 26 to 150", "your own skinning of Shirt"))
    assert "held-out poses" in summarise(REPORT) and "held-out" not in summarise(report)
