from dataclasses import replace

import numpy as np
import pytest
import torch
from figures import bent, garment, humanoid, tube
from training import Watcher, at_rest, curtain, on_a_post, trained

from neural_drape.core.data.bake import BakeJob, BakeSettings, Collider, Shot
from neural_drape.core.data.job import Settings
from neural_drape.core.data.outfit import Clip
from neural_drape.core.engine.jobs import simulate
from neural_drape.core.geometry.body import clean_body
from neural_drape.core.models.modal import backward_euler
from neural_drape.core.physics import reference
from neural_drape.core.poses.motion_synthesis import generate_motion

G = 9.81


def period_of(values, step):
    rising = np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))
    return np.diff(rising).mean() * step


def minimised_track(x, steps, step, potential):
    """The track of one point of 1 kg, let go at rest, as the minimiser of the training energy."""
    track = [torch.tensor(x, dtype=torch.float64).view(1, 3, 1)] * 2
    one, step = torch.ones(1, dtype=torch.float64), torch.tensor([step], dtype=torch.float64)
    loads = torch.tensor([[0, 0, -G]], dtype=torch.float64)
    for _ in range(steps):
        coasting = 2 * track[-1] - track[-2]
        x = coasting.clone()
        for _ in range(6):
            x.requires_grad_()
            energy = reference.inertia(x, coasting, one, step) + reference.gravity(x, loads) + potential(x)
            x = (x - 0.8 * step**2 * torch.autograd.grad(energy.sum(), x)[0]).detach()
        track.append(x)
    return torch.cat(track[1:])[:, :, 0].numpy()


def test_the_inertia_term_falls_freely():
    heights = minimised_track([0, 0, 0], 100, 0.01, lambda x: 0)[:, 2]
    assert heights[-1] == pytest.approx(-G / 2, rel=0.015)


def test_the_inertia_term_swings_with_a_pendulums_period():
    length, stiffness = 0.4, 4000.0

    def string(x):
        return stiffness / 2 * (x.norm() - length + G / stiffness) ** 2

    track = minimised_track([0.02, 0, -length], 300, 0.01, string)
    assert period_of(track[:, 0], 0.01) == pytest.approx(2 * np.pi * np.sqrt(length / G), rel=0.02)


def test_the_models_own_step_falls_and_swings():
    def track(start, force, stiffness, steps):
        states = [torch.tensor(start, dtype=torch.float64)] * 2
        for _ in range(steps):
            states.append(backward_euler(states[-1], states[-2], force, stiffness, 0.005, drag=0))
        return np.array(states)

    assert track(0, -G, 0, 200)[-1] == pytest.approx(-G / 2, rel=0.01)
    assert period_of(track(0.1, 0, G / 0.4, 1000), 0.005) == pytest.approx(2 * np.pi * np.sqrt(0.4 / G), rel=0.01)


def test_generated_motion_moves_and_stays_whole():
    outfit = humanoid()
    poses = np.stack([bent(outfit.skeleton, thigh_L=(0, -angle)) for angle in range(0, 60, 5)])
    clips = generate_motion(outfit.skeleton, clean_body(outfit.body), poses, 6, np.random.default_rng(0))
    assert {clip.name for clip in clips} == {"gait", "passage"}
    assert all(np.allclose(np.linalg.det(clip.matrices), 1, atol=1e-3) for clip in clips)
    assert max(np.linalg.norm(clip.matrices[-1, 0, :2, 3]) for clip in clips) > 1


def carried(outfit, places, fps=30.0):
    """A clip in which the character is carried along Y through these places, m."""
    matrices = at_rest(outfit, len(places))
    matrices[:, :, 1, 3] = np.asarray(places)[:, None]
    return Clip("carried", fps, matrices)


def sudden_stop(outfit, fps=30.0, seconds=5):
    return carried(outfit, -0.6 * np.minimum(np.arange(seconds * fps) / fps, 0.5), fps)


@pytest.fixture(scope="module")
def job():
    outfit = on_a_post(curtain(columns=6, rows=16))
    static = trained(outfit, 150).deformer
    job = BakeJob(outfit, static, None, [], Shot(carried(outfit, [0])), BakeSettings(polish=False), Settings(steps=120))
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


def test_a_still_body_gives_the_static_drape(job):
    assert np.abs(swing(job, carried(job.outfit, np.zeros(40)))).max() < 1e-5


def test_cloth_swings_on_after_a_stop_and_settles(job):
    hem = swing(job, sudden_stop(job.outfit))
    assert hem[15:30].min() < -0.03
    assert np.abs(hem[-10:]).max() < 0.003


def test_motion_scales_the_swing(job):
    clip = sudden_stop(job.outfit, seconds=1)
    assert np.allclose(swing(job, clip, motion=0.5), swing(job, clip) / 2, atol=1e-5)
    assert np.abs(swing(job, clip, motion=0)).max() < 1e-5


def test_the_swing_is_alike_at_any_frame_rate(job):
    slow, fast = (swing(job, sudden_stop(job.outfit, fps, 2)) for fps in (30.0, 60.0))
    assert np.abs(slow - fast[::2]).max() < 0.3 * np.abs(slow).max()


def test_three_thousand_frames_neither_drift_nor_blow_up(job):
    frames = np.arange(3000)
    hem = np.abs(swing(job, carried(job.outfit, 0.05 * frames + 0.1 * np.sin(2 * np.pi * frames / 30))))
    assert 0.01 < hem[-300:].max() == pytest.approx(hem[300:600].max(), rel=0.02)


@pytest.mark.parametrize("polish", [False, True])
def test_a_loop_has_no_seam(job, polish):
    clip = carried(job.outfit, 0.08 * np.cos(2 * np.pi * np.arange(30) / 30))
    looped, plain = (baked(job, clip, loop=loop, polish=polish)[:, -1, 1] for loop in (True, False))
    bends = np.abs(np.diff(np.tile(looped, 2), 2))
    assert bends[28:30].max() < 1.5 * bends[:28].max()
    assert np.abs(np.diff(np.tile(plain, 2), 2))[28:30].max() > 2 * bends.max()


def test_a_changed_fabric_trains_the_motion_again(job):
    cloth = job.outfit.garments[0]
    heavier = replace(cloth, material=replace(cloth.material, density=2 * cloth.material.density))
    changed = replace(job, outfit=replace(job.outfit, garments=[heavier]), training=Settings(steps=2))
    assert simulate(changed, Watcher()).trained is not None


def test_polish_keeps_cloth_above_the_floor(job):
    shot = Shot(carried(job.outfit, np.zeros(10)), floor=-0.49)
    assert baked(job, shot)[..., 2].min() < -0.495
    assert baked(job, shot, polish=True)[..., 2].min() > -0.4905


def test_polish_keeps_cloth_out_of_a_moving_collider(job):
    positions, triangles = tube((-0.3, 0.1, -0.35), (0.3, 0.1, -0.35), 0.06, around=32, closed=True)
    moves = np.linspace(0, -0.07, 20)[:, None, None] * [0, 1, 0]
    shot = Shot(carried(job.outfit, np.zeros(20)), colliders=[Collider("Bar", positions + moves, triangles)])

    def clearance(x):
        return np.linalg.norm((x - moves)[..., 1:] - (0.1, -0.35), axis=2).min() - 0.06

    assert clearance(baked(job, shot)) < -0.02
    assert clearance(baked(job, shot, polish=True)) > -0.001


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
