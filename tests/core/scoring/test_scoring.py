"""The exact scorer, on shapes whose answers are known."""

from dataclasses import replace

import igl
import numpy as np
import pytest
from figures import bent, grid, humanoid, merged, skirt, top, tube
from training import Watcher, trained

from neural_drape.core.data.job import Settings, TrainingJob
from neural_drape.core.data.lbs import Skin
from neural_drape.core.data.score import ScoredPoses, scored_frames
from neural_drape.core.methods.static.train import train
from neural_drape.core.scoring import comparison as comparing
from neural_drape.core.scoring import scorer
from neural_drape.core.scoring.comparison import Comparer
from neural_drape.core.scoring.intersections import crossing
from neural_drape.core.scoring.penetration import PosedBody
from neural_drape.core.scoring.scorer import Scorer
from neural_drape.core.skinning.outfit import skin_outfit

POST = tube(rings=41, around=48, closed=True)  # 0.1 m in radius, from z = 1 down to 0
FAR_AWAY = PosedBody(POST[0] + 10, POST[1])


@pytest.mark.parametrize("kind", ["closed", "open", "far from the origin", "older libigl"])
def test_a_point_is_sunk_from_half_a_millimetre_down(kind, monkeypatch):
    if kind == "older libigl":
        monkeypatch.delattr(igl, "FastWindingNumberBVH", raising=False)
    positions, triangles = tube(rings=41, around=48) if kind == "open" else POST
    shift = np.full(3, 5e4 * (kind == "far from the origin"))
    points = np.array([(radius, 0, 0.5) for radius in (0.3, 0.101, 0.0997, 0.099, 0)])
    assert PosedBody(positions + shift, triangles).sunk(points + shift).tolist() == [False, False, False, True, True]


def test_cloth_in_a_pinch_is_excused_unless_the_body_was_modelled_so():
    def posts(apart):
        return merged(POST, (POST[0] + (apart, 0, 0), POST[1]))

    points, modelled = np.array([(0.09, 0, 0.5), (-0.09, 0, 0.5)]), PosedBody(*posts(0.18)).buried()
    assert PosedBody(*posts(0.18), PosedBody(*posts(0.3)).buried()).sunk(points).tolist() == [False, True]
    assert PosedBody(*posts(0.18), modelled).sunk(points).all()


def test_both_triangles_of_a_crossing_are_found():
    sheet, triangles = grid(5, 5)
    thorn = np.array([(0.05, -0.1, -0.3), (0.05, 0.1, -0.3), (0.06, 0.1, -0.3)])
    of_sheet, of_thorn = crossing([(sheet, triangles), (thorn + (0.1, 0, 0), np.array([[0, 1, 2]]))])
    assert of_thorn.all() and of_sheet.sum() == 1
    assert np.allclose(sheet[triangles[of_sheet][0]].mean(0), (0.167, 0, -0.333), atol=0.001)
    assert not np.concatenate(crossing([(sheet, triangles), (thorn + (0, 0.101, 0), np.array([[0, 1, 2]]))])).any()


def test_stretch_and_creases_are_shares_of_edges_and_hinges():
    sheet, triangles = grid(2, 3)  # three hinges, one of them across the middle
    score = Scorer([sheet], [triangles])
    assert score(FAR_AWAY, [1.1 * sheet]).edge_pct == pytest.approx(10, abs=1e-3)
    for degrees, crease in ((55, 0), (65, 100 / 3)):
        folded = sheet.copy()
        folded[:2, 1:] = 0.5 * np.sin(np.radians(degrees)), 0.5 * np.cos(np.radians(degrees)) - 0.5
        assert score(FAR_AWAY, [folded]).crease_pct == pytest.approx(crease)


def test_a_dense_garment_is_sampled(monkeypatch):
    monkeypatch.setattr(scorer, "MOST_VERTICES", 2000)
    cone, triangles = tube((0, 0, 0.9), (0, 0, 0.1), 0.05, 0.25, rings=100, around=100)
    assert Scorer([cone], [triangles])(PosedBody(*POST), [cone]).inside_pct == pytest.approx(25, abs=3)


def test_frames_leave_out_the_lead_in_of_a_long_shot():
    frames = scored_frames(1, 150)
    assert (len(frames), frames[0], frames[-1]) == (30, 26, 150)
    assert scored_frames(-3, 8) == list(range(-3, 9)) and scored_frames(7, 7) == [7]


def striding(outfit):
    return ScoredPoses(np.stack([bent(outfit.skeleton, thigh_L=(0, -turn)) for turn in (40, 50, 60)]), [4, 5, 6])


def on_the_hips(garment):
    count = len(garment.positions)
    return replace(garment, skin=Skin(np.zeros((count, 1), np.int32), np.ones((count, 1), np.float32)))


def test_a_body_may_be_inside_out_and_split():
    outfit = humanoid(on_the_hips(skirt()))
    body, corners = outfit.body, outfit.body.triangles[:, ::-1].ravel()
    skin = Skin(body.skin.bones[corners], body.skin.weights[corners])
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
    outfit = humanoid(on_the_hips(skirt()))
    poses = ScoredPoses(outfit.skeleton.at_rest(11), list(range(20, 31)))
    comparison = Comparer(outfit, [outfit.garments[0].skin], poses).compare(skin_outfit(outfit))
    assert (comparison.poses, comparison.frames) == (6, [20, 22, 24, 26, 28, 30])


def test_before_is_the_artists_skinning_where_there_is_one():
    outfit = humanoid(on_the_hips(skirt()))
    job = TrainingJob(outfit, [], Settings(steps=5), scene_poses=striding(outfit))
    comparison = train(job, Watcher()).report.comparison
    assert comparison.before.edge_pct < 1e-3 and comparison.before.inside_pct > 0.5  # rigid, so the leg goes through
    assert (comparison.frames, comparison.artist_skinned) == ([4, 5, 6], ["Skirt"])


def test_before_stays_plain_skinning_when_training_goes_on():
    outfit = humanoid(top())
    first = trained(outfit, 30)
    again = trained(outfit, 30, start=first.deformer).report.comparison
    assert (again.poses, again.frames, again.artist_skinned) == (30, [], [])
    assert again.before == first.report.comparison.before != again.after


def test_only_what_stays_on_the_artists_skinning_is_counted_as_theirs():
    outfit = humanoid(on_the_hips(skirt()))
    comparer = Comparer(outfit, [outfit.garments[0].skin], striding(outfit))
    held, moved = (
        comparer.compare_cloth(lambda pose, up=up: [comparer.cloth_before(pose)[0] + (0, 0, up)], comparer.body_in)
        for up in (0, 0.002)
    )
    assert held.modelled_inside_pct == pytest.approx(held.after.inside_pct) and held.after.inside_pct > 0.5
    assert moved.modelled_inside_pct == 0 and moved.after.inside_pct > 0.5
