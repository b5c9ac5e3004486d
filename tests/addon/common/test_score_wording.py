"""What the artist is told of progress and scores."""

from dataclasses import asdict, replace
from types import SimpleNamespace

import pytest
from random_deformers import REPORT

from neural_drape import Comparison, Score
from neural_drape.addon.batch.job import JobResult
from neural_drape.addon.batch.report import write_report
from neural_drape.addon.cli.console import summarise
from neural_drape.addon.common.score_wording import quality_curve, verdict

BEFORE = Score(1.4, 5.7, 1.3, 0.04)
COMPARISON = Comparison(BEFORE, Score(0.07, 2.44, 0.23, 0.15), 3, [26, 88, 150], ["Shirt"])


def test_quality_in_bars():
    assert quality_curve([2.0], 5) == "▁"
    assert quality_curve(list(range(100, 0, -1)), 2) == "▁█"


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


@pytest.mark.parametrize(
    ("edge_pct", "words"),
    [
        (0.0, "No better than before."),
        (0.4, "Clean: the cloth stays outside the body."),
        (5.0, "No better than before. It stretches more than before."),
    ],
)
def test_a_cape_that_was_rigid_may_give_a_little(edge_pct, words):
    assert verdict(replace(COMPARISON, before=Score(0, 0, 0, 0), after=Score(0, edge_pct, 0, 0))) == words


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
