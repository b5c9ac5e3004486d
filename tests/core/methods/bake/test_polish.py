from dataclasses import replace

import numpy as np
import pytest
from figures import garment, tube
from training import Watcher, carried, curtain, on_a_post, trained

from neural_drape.core.data.bake import BakeJob, BakeSettings, Collider, Shot
from neural_drape.core.data.errors import DrapeError
from neural_drape.core.data.job import Settings
from neural_drape.core.engine.jobs import simulate
from neural_drape.core.methods.bake.simulate import WINDOW


@pytest.fixture(scope="module")
def job():
    outfit = on_a_post(curtain(columns=6, rows=16))
    still = Shot(carried(outfit, np.zeros(10)))
    return BakeJob(outfit, trained(outfit, 150).deformer, None, [], still, BakeSettings(motion=0), Settings())


def baked(job, shot, polish=True):
    return simulate(replace(job, shot=shot, settings=BakeSettings(0, polish)), Watcher()).positions[0]


@pytest.mark.slow
def test_progress_runs_on_from_one_window_to_the_next(job):
    watcher = Watcher()
    simulate(replace(job, shot=Shot(carried(job.outfit, np.zeros(WINDOW + 8)))), watcher)
    shares = [event.fraction for event in watcher.events if event.stage == "Polishing"]
    assert shares == sorted(shares) and shares[0] < 0.5 < shares[-1] <= 1


def test_a_stop_leaves_the_prediction_and_says_so(job):
    shot = replace(job.shot, floor=-0.49)
    stopped = simulate(replace(job, shot=shot), Watcher(stop_after=0))
    assert np.array_equal(stopped.positions[0], baked(job, shot, polish=False))
    assert "stopped before its polish" in stopped.notes[0]


def test_an_overflow_names_the_action(job):
    clip = carried(job.outfit, np.zeros(10))
    clip.matrices[5, :, :3, :3] *= 1e20
    with pytest.raises(DrapeError, match='overflowed in "carried"'), np.errstate(all="ignore"):
        baked(job, Shot(clip))


def test_polish_keeps_cloth_above_the_floor(job):
    shot = Shot(carried(job.outfit, np.zeros(10)), floor=-0.49)
    assert baked(job, shot, polish=False)[..., 2].min() < -0.495
    assert baked(job, shot)[..., 2].min() > -0.4905


def test_polish_keeps_cloth_out_of_a_moving_collider(job):
    positions, triangles = tube((-0.3, 0.1, -0.35), (0.3, 0.1, -0.35), 0.06, around=32, closed=True)
    moves = np.linspace(0, -0.07, 20)[:, None, None] * [0, 1, 0]
    shot = Shot(carried(job.outfit, np.zeros(20)), colliders=[Collider("Bar", positions + moves, triangles)])

    def clearance(x):
        return np.linalg.norm((x - moves)[..., 1:] - (0.1, -0.35), axis=2).min() - 0.06

    assert clearance(baked(job, shot, polish=False)) < -0.02
    assert clearance(baked(job, shot)) > -0.001


@pytest.mark.parametrize("influence", [1, 0.5])
def test_polish_follows_a_body_that_changes_shape(influence):
    outfit = on_a_post(garment("Sleeve", *tube((0, 0.8, 0), (0, 0.8, -0.2), 0.068, rings=9, around=24)))
    outfit.garments[0].material.influence[:] = influence
    body, axis = outfit.body.positions, np.array([0, 0.8, 0])
    swollen = axis + (body - axis) * (1 + np.linspace(0, 0.3, 12)[:, None, None] * [1, 1, 0])
    shot = Shot(carried(outfit, np.zeros(12)), body_positions=swollen)
    job = BakeJob(outfit, trained(outfit, 30).deformer, None, [], shot, BakeSettings(motion=0), Settings())
    radii = np.linalg.norm((simulate(job, Watcher()).positions[0] - axis)[..., :2], axis=2)
    assert radii[0].mean() < 0.072
    assert radii[-1].min() > 0.076
