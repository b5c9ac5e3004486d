from dataclasses import replace

import numpy as np
import pytest
from training import Watcher, carried, curtain, on_a_post, trained

from neural_drape.core.data.bake import BakeJob, BakeSettings, Shot
from neural_drape.core.data.job import Settings
from neural_drape.core.data.outfit import Clip
from neural_drape.core.engine.jobs import simulate


def sudden_stop(outfit, fps=30.0, seconds=5):
    return carried(outfit, -0.6 * np.minimum(np.arange(seconds * fps) / fps, 0.5), fps)


@pytest.fixture(scope="module")
def job():
    outfit = on_a_post(curtain(columns=6, rows=16))
    static = trained(outfit, 150).deformer
    job = BakeJob(outfit, static, None, [], Shot(carried(outfit, [0])), BakeSettings(polish=False), Settings(steps=300))
    return replace(job, dynamics=simulate(job, Watcher()).trained)


def baked(job, shot, **settings):
    shot = Shot(shot) if isinstance(shot, Clip) else shot
    result = simulate(replace(job, shot=shot, settings=replace(job.settings, **settings)), Watcher())
    assert result.trained is None
    return result.positions[0]


def swing(job, clip, **settings):
    """(frames,), m: how far the hem is along Y from the static drape."""
    static = job.deformer.garments[0].predict(job.outfit.garments[0].positions, job.outfit.skeleton, clip.matrices)
    return (baked(job, clip, **settings) - static)[:, -6:, 1].mean(1)


@pytest.mark.slow
def test_a_still_body_gives_the_static_drape(job):
    assert np.abs(swing(job, carried(job.outfit, np.zeros(40)))).max() < 1e-5


@pytest.mark.slow
def test_cloth_swings_on_after_a_stop_and_settles(job):
    hem = swing(job, sudden_stop(job.outfit))
    assert hem[15:30].min() < -0.03
    assert hem[15:30].min() < 0.5 * swing(job, sudden_stop(job.outfit, seconds=1), polish=True)[15:].min() < -0.01
    assert np.abs(hem[-10:]).max() < 0.003


@pytest.mark.slow
def test_motion_scales_the_swing(job):
    clip = sudden_stop(job.outfit, seconds=1)
    assert np.allclose(swing(job, clip, motion=0.5), swing(job, clip) / 2, atol=1e-5)
    assert np.abs(swing(job, clip, motion=0)).max() < 1e-5


@pytest.mark.slow
def test_the_swing_is_alike_at_any_frame_rate(job):
    slow, fast = (swing(job, sudden_stop(job.outfit, fps, 2)) for fps in (30.0, 60.0))
    assert np.abs(slow - fast[::2]).max() < 0.3 * np.abs(slow).max()


@pytest.mark.slow
def test_three_thousand_frames_neither_drift_nor_blow_up(job):
    frames = np.arange(3000)
    hem = np.abs(swing(job, carried(job.outfit, 0.05 * frames + 0.1 * np.sin(2 * np.pi * frames / 30))))
    assert 0.01 < hem[-300:].max() == pytest.approx(hem[300:600].max(), rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("polish", [False, True])
def test_a_loop_has_no_seam(job, polish):
    clip = carried(job.outfit, 0.08 * np.cos(2 * np.pi * np.arange(30) / 30))
    looped, plain = (baked(job, clip, loop=loop, polish=polish)[:, -1, 1] for loop in (True, False))
    bends = np.abs(np.diff(np.tile(looped, 2), 2))
    assert bends[28:30].max() < 1.5 * bends[:28].max()
    assert np.abs(np.diff(np.tile(plain, 2), 2))[28:30].max() > 2 * bends.max()


@pytest.mark.slow
def test_a_changed_fabric_trains_the_motion_again(job):
    cloth = job.outfit.garments[0]
    heavier = replace(cloth, material=replace(cloth.material, density=2 * cloth.material.density))
    changed = replace(job, outfit=replace(job.outfit, garments=[heavier]), training=Settings(steps=2))
    assert simulate(changed, Watcher()).trained is not None
