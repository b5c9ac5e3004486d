"""Whole shots: jumps, loops, parts, stops, and what stays the same from one run to the next."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import torch
from figures import bent, garment, humanoid, tube
from solving import FPS, cut_share, job_of, solved, solved_job, still
from training import Watcher, carried, curtain, on_a_post

from neural_drape.core.data.bake import BakeSettings, Shot
from neural_drape.core.data.baked import BakeRequest, Output, Part
from neural_drape.core.data.errors import DrapeError
from neural_drape.core.data.job import Settings
from neural_drape.core.data.outfit import Clip
from neural_drape.core.engine.jobs import bake, simulate
from neural_drape.core.methods.bake.courses import solve
from neural_drape.core.methods.bake.guide import Guide
from neural_drape.core.methods.bake.preparation import set_up_bake
from neural_drape.core.methods.bake.solver import Solver

pytestmark = pytest.mark.slow
SWAY = 0.08 * (1 - np.cos(np.arange(60) / 5))


@pytest.fixture(scope="module")
def job():
    outfit = on_a_post(curtain(columns=6, rows=16))
    job = replace(job_of(outfit, Shot(carried(outfit, SWAY)), steps=60), training=Settings(steps=10))
    return replace(job, dynamics=simulate(job, Watcher()).trained)


def test_progress_rises_and_frames_are_shown_as_they_are_solved(job):
    watcher = Watcher()
    cloth = simulate(replace(job, training=Settings(preview_seconds=0.0)), watcher).positions[0]
    shares = [event.fraction for event in watcher.events if event.stage == "Solving"]
    assert shares and shares == sorted(shares) and shares[-1] <= 1
    assert [frame.index for frame in watcher.previews] == list(range(60))
    assert all(np.abs(frame.positions[0] - cloth[frame.index]).max() < 1e-6 for frame in watcher.previews)


def test_a_stop_keeps_what_is_solved_and_leaves_the_prediction_for_the_rest(job):
    whole, predicted = (simulate(replace(job, settings=BakeSettings(polish=on)), Watcher()) for on in (True, False))
    stopped = simulate(job, Watcher(stop_after=20))
    assert stopped.stopped_at == 20 and whole.stopped_at is None
    assert np.abs(stopped.positions[0][:20] - whole.positions[0][:20]).max() < 1e-6
    assert np.array_equal(stopped.positions[0][30:], predicted.positions[0][30:])
    assert "stopped at frame 25" in bake(BakeRequest(job, Output(), 5), Watcher(stop_after=20)).notes[0]


def test_an_overflow_names_the_action(job):
    clip = carried(job.outfit, np.zeros(10))
    clip.matrices[5, :, :3, :3] *= 1e20
    with pytest.raises(DrapeError, match='overflowed in "carried"'), np.errstate(all="ignore"):
        simulate(replace(job, shot=Shot(clip)), Watcher())


@pytest.mark.parametrize("kind", ["keys", "frames"])
@pytest.mark.parametrize("floor", [None, -0.45])
def test_a_part_leads_out_of_the_earlier_bake_and_back_into_it(job, kind, floor):
    def played(result):
        return np.tensordot(result.garments[0].values, result.garments[0].keys, 1)

    earlier = bake(BakeRequest(job, Output(kind)), Watcher())
    changed = replace(job, shot=replace(job.shot, floor=floor))
    again = played(bake(BakeRequest(changed, Output(kind), part=Part(15, 50, earlier.garments)), Watcher()))
    differences = np.abs(again - played(earlier)).max((1, 2))
    assert differences[:15].max() < 1e-6 and differences[50:].max() < 1e-6 and differences[49] < 0.002
    assert differences.max() < 0.02 if floor is None else differences[15:35].mean() > 0.03


@pytest.mark.parametrize("start", [1, 11])
def test_a_part_takes_its_speed_from_the_guide_at_the_first_frame_and_after_a_teleport(job, start):
    places = np.arange(20) * 2 / FPS + 5 * (np.arange(20) >= 10)
    job = replace(job, shot=Shot(carried(job.outfit, places)), settings=BakeSettings(motion=0))
    earlier = bake(BakeRequest(job, Output("frames")), Watcher()).garments
    again = bake(BakeRequest(job, Output("frames"), part=Part(start, start + 8, earlier)), Watcher()).garments
    assert np.abs(again[0].keys - earlier[0].keys).max() < 0.01


def test_a_part_at_the_start_of_a_cycle_is_repeated_at_its_end(job):
    turns = np.stack([bent(job.outfit.skeleton, post=(2, 10 * np.sin(np.pi * frame / 10))) for frame in range(21)])
    job = replace(job, shot=Shot(Clip("cycle", FPS, turns)), settings=BakeSettings(loop=True))
    earlier = bake(BakeRequest(job, Output("frames")), Watcher()).garments
    job = replace(job, shot=replace(job.shot, floor=-0.45))
    keys = bake(BakeRequest(job, Output("frames"), part=Part(0, 8, earlier)), Watcher()).garments[0].keys
    assert np.abs(keys[20] - keys[0]).max() < 1e-5 < 0.01 < np.abs(keys[0] - earlier[0].keys[0]).max()


def test_cloth_that_overflows_starts_again_and_goes_on_as_before(job):
    solver = Solver(Guide(job, set_up_bake(job)), np.arange(40))
    frames = solver.run({})
    next(frames)
    solver._stepper.place(np.full((96, 3), np.nan))
    cloth = np.stack(list(frames))
    assert np.isfinite(cloth).all() and np.ptp(cloth[:, :, 1].mean(1) - SWAY[1:40]) > 0.1


def test_a_loop_that_travels_leads_into_its_start(job):
    places = np.arange(31) / FPS + 0.05 * np.sin(2 * np.pi * np.arange(31) / 30)
    cloth = solved_job(replace(job, shot=Shot(carried(job.outfit, places[:30])), settings=BakeSettings(loop=True)))[0]
    hem = cloth[:, -1, 1] - places[:30]
    jolts = np.abs(np.diff(np.tile(hem, 2), 2))
    assert hem.mean() < -0.05 and jolts[28:30].max() < 1.2 * jolts[:28].max()


def test_a_teleport_changes_nothing_but_the_place(job):
    moved, leap = carried(job.outfit, SWAY), np.eye(4)
    leap[:3] = [[0, -1, 0, 300], [1, 0, 0, -20], [0, 0, 1, 5]]
    moved.matrices[25:] = leap @ moved.matrices[25:]
    plain, leapt = (solved_job(replace(job, shot=Shot(clip)))[0] for clip in (job.shot.clip, moved))
    assert np.abs((leapt[25:] - leap[:3, 3]) @ leap[:3, :3] - plain[25:]).max() < 0.02 < np.ptp(plain[25:, -1, 1])


@pytest.mark.parametrize("frames", [1, 20])
def test_the_skirt_stays_on_through_a_glitch_or_a_cut(frames):
    outfit = humanoid(garment("Skirt", *tube((0, 0, 1.06), (0, 0, 0.55), 0.16, 0.3, 20, 48)))
    matrices, (skirt,), body = outfit.skeleton.at_rest(45), outfit.garments, outfit.body
    matrices[5 : 5 + frames] = bent(outfit.skeleton, hips=(0, 150), thigh_L=(0, -90), thigh_R=(1, 70))
    cloth = solved(outfit, Shot(Clip("glitch", FPS, matrices)), steps=60)
    assert np.abs(cloth[-1] - cloth[4])[:48].max() < 0.005 and np.abs(cloth[-1] - cloth[4])[:, 2].max() < 0.03
    assert (
        cut_share(cloth[-1], skirt.triangles)
        == cut_share(cloth[-1], skirt.triangles, (body.positions, body.triangles))
        == 0
    )


def test_cloth_grows_with_a_rig_that_is_scaled(job):
    shot = still(job.outfit, 30)
    shot.clip.matrices[:, :, :3, :3] *= np.linspace(1, 1.4, 30)[:, None, None, None]
    assert np.ptp(solved_job(replace(job, shot=shot))[0][-1, :, 2]) == pytest.approx(0.7, rel=0.02)


def test_a_seed_gives_the_same_cloth_with_any_number_of_threads():
    outfit = on_a_post(curtain(columns=30, rows=40, width=0.4))
    job, threads, runs = job_of(outfit, Shot(carried(outfit, 4 * SWAY[:12]), floor=-0.45)), torch.get_num_threads(), []
    try:
        for count, seed in ((1, 0), (3, 0), (1, 1)):
            torch.set_num_threads(count)
            runs.append(solved_job(replace(job, training=Settings(seed=seed)))[0])
    finally:
        torch.set_num_threads(threads)
    assert np.array_equal(runs[0], runs[1]) and not np.array_equal(runs[0], runs[2])


def test_the_solver_keeps_nothing_of_the_frames_behind_it(job):
    long = replace(job, shot=Shot(carried(job.outfit, np.tile(SWAY[:31], 8))))
    guide, held = Guide(long, set_up_bake(long), job.dynamics), {}
    tracemalloc.start()
    for frame, _ in solve(guide, None):
        held[frame] = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held[244] - held[44] < 0.5 * 200 * job.outfit.garments[0].positions.nbytes
