"""A result beside the skinning that it replaces."""

from dataclasses import replace

import numpy as np
import pytest
from figures import bent, humanoid, on_bone, top
from training import Watcher, trained

from neural_drape.core.data.job import Settings, TrainingJob
from neural_drape.core.data.score import ScoredPoses
from neural_drape.core.methods.static.train import train
from neural_drape.core.scoring import comparison as comparing
from neural_drape.core.scoring.comparison import Comparer
from neural_drape.core.skinning.outfit import skin_outfit


def striding(outfit):
    return ScoredPoses(np.stack([bent(outfit.skeleton, thigh_L=(0, -turn)) for turn in (40, 50, 60)]), [4, 5, 6])


def test_a_body_may_be_inside_out_and_split():
    outfit = on_bone(humanoid(), "hips")
    body, corners = outfit.body, outfit.body.triangles[:, ::-1].ravel()
    skin = body.skin[corners]
    messy = replace(
        body, positions=body.positions[corners], triangles=np.arange(len(corners)).reshape(-1, 3), skin=skin
    )
    deformer, before = skin_outfit(outfit), [outfit.garments[0].skin]
    sound, other = (
        Comparer(replace(outfit, body=b), before, striding(outfit)).compare(deformer) for b in (body, messy)
    )
    assert 0.5 < sound.before.inside_pct < 20
    assert other.before.inside_pct == pytest.approx(sound.before.inside_pct)


def test_a_dense_character_is_scored_in_fewer_frames_and_says_which(monkeypatch):
    monkeypatch.setattr(comparing, "MOST_POSED_VERTICES", 1)
    outfit = on_bone(humanoid(), "hips")
    poses = ScoredPoses(outfit.skeleton.at_rest(11), list(range(20, 31)))
    comparison = Comparer(outfit, [outfit.garments[0].skin], poses).compare(skin_outfit(outfit))
    assert (comparison.poses, comparison.frames) == (6, [20, 22, 24, 26, 28, 30])


def test_before_is_the_artists_skinning_where_there_is_one():
    outfit = on_bone(humanoid(), "hips")
    job = TrainingJob(outfit, [], Settings(steps=5), scene_poses=striding(outfit))
    comparison = train(job, Watcher()).report.comparison
    assert comparison.before.edge_pct < 1e-3 and comparison.before.inside_pct > 0.5  # rigid, so the leg goes through
    assert (comparison.frames, comparison.artist_skinned) == ([4, 5, 6], ["Skirt"])


@pytest.mark.slow
def test_before_stays_plain_skinning_when_training_goes_on():
    outfit = humanoid(top())
    first = trained(outfit, 30)
    again = trained(outfit, 30, start=first.deformer).report.comparison
    assert (again.poses, again.frames, again.artist_skinned) == (30, [], [])
    assert again.before == first.report.comparison.before != again.after


def test_only_what_stays_on_the_artists_skinning_is_counted_as_theirs():
    outfit = on_bone(humanoid(), "hips")
    comparer = Comparer(outfit, [outfit.garments[0].skin], striding(outfit))
    held, moved = (
        comparer.compare_cloth(lambda pose, up=up: [comparer.cloth_before(pose)[0] + (0, 0, up)], comparer.body_in)
        for up in (0, 0.002)
    )
    assert held.modelled_inside_pct == pytest.approx(held.after.inside_pct) and held.after.inside_pct > 0.5
    assert moved.modelled_inside_pct == 0 and moved.after.inside_pct > 0.5
