"""The solver against results that are known from mechanics."""

import numpy as np
import pytest
from figures import grid, tube
from scipy.integrate import solve_bvp
from scipy.special import jn_zeros
from solving import FPS, job_of, level_sheet, preset, solved, solved_job, still, unpinned
from training import carried, curtain, on_a_post

from neural_drape.addon.common.presets import BUILT_IN
from neural_drape.core.data.bake import Collider, Shot
from neural_drape.core.data.force_field import ForceField
from neural_drape.core.methods.bake.air import swirl
from neural_drape.core.physics.constants import FRICTION

pytestmark = pytest.mark.slow
G = 9.81


@pytest.mark.parametrize(("length", "fps"), [(0.3, 30), (0.8, 30), (0.8, 24), (0.8, 60)])
def test_a_hanging_strip_swings_with_the_period_of_a_chain(length, fps):
    outfit = on_a_post(curtain(preset("Silk"), 4, round(length / 0.015), 0.045, length))
    period = 4 * np.pi / jn_zeros(0, 1)[0] * np.sqrt(length / G)
    times = np.arange(round(3.2 * period * fps)) / fps
    places = 0.006 * (1 - np.cos(np.pi * np.minimum(times / (0.6 * period), 1)))
    swing = solved(outfit, Shot(carried(outfit, places, fps)))[..., 1].mean(1) - places
    late = np.flatnonzero((swing[:-1] * swing[1:] < 0) & (times[:-1] > 0.6 * period))
    crossings = (late + swing[late] / (swing[late] - swing[late + 1])) / fps
    assert len(crossings) >= 4
    assert 2 * np.diff(crossings).mean() == pytest.approx(period, rel=0.04)


def elastica_droop(length, bending_length):
    """Of a heavy cantilever's tip, m, at any deflection."""
    load, along = (length / bending_length) ** 3, np.linspace(0, 1, 200)

    def slopes(s, state):
        return np.stack([state[1], -load * (1 - s) * np.cos(state[0]), np.sin(state[0])])

    found = solve_bvp(slopes, lambda root, tip: np.array([root[0], tip[1], root[2]]), along, np.zeros((3, 200)))
    return length * found.y[2, -1]


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_cantilever_droops_as_its_untripled_bend_says(name):
    fabric = preset(name)
    bending_length = (fabric.bend / 3 / (fabric.density * G)) ** (1 / 3)
    length = max(1.6 * bending_length, 0.04)
    cell = min(length / 9.5, 0.01)
    free = round(length / cell - 0.5)
    positions, triangles = level_sheet(16, free + 3, 15 * cell, (free + 2) * cell)
    influence = (positions[:, 1] < -2.5 * cell).astype(np.float32)
    outfit = on_a_post(unpinned("Strip", positions, triangles, fabric, influence=influence))
    droop = -solved(outfit, still(outfit, 40))[-20:, -16:, 2].mean()
    # The last held hinge bends for the half cell behind it too.
    assert droop == pytest.approx(elastica_droop((free + 0.5) * cell, bending_length), rel=0.15)


@pytest.mark.parametrize(
    ("name", "least", "most"), [("Jersey", 0.03, 0.08), ("Default", 0, 0.008), ("Leather", 0, 0.006)]
)
def test_only_a_knit_stretches_under_its_weight(name, least, most):
    positions, triangles = grid(5, 102, 0.06, 1.5)
    outfit = on_a_post(unpinned("Strip", positions, triangles, preset(name), influence=1.0 * (positions[:, 2] < 0)))
    assert least < -solved(outfit, still(outfit, 20))[-1, -5:, 2].mean() / 1.5 - 1 < most


def tilted(positions, degrees):
    sine, cosine = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    return (positions @ [[1, 0, 0], [0, cosine, sine], [0, -sine, cosine]]).astype(np.float32)


@pytest.mark.parametrize("slope_is_cloth", [False, True])
@pytest.mark.parametrize("excess", [-1.5, 1.5])
def test_cloth_slides_off_a_slope_beyond_the_angle_of_friction(slope_is_cloth, excess):
    degrees = np.degrees(np.arctan(FRICTION)) + excess
    (patch, faces), (slope, slope_faces) = level_sheet(8, 8, 0.1, 0.1, 0.004), level_sheet(9, 21, 0.4, 1.0)
    patch, slope = unpinned("Patch", tilted(patch - [0, 0.05, 0], degrees), faces), tilted(slope, degrees)
    if slope_is_cloth:
        outfit = on_a_post(unpinned("Slope", slope, slope_faces, influence=np.zeros(len(slope))), patch)
        shot = still(outfit, 30)
    else:
        outfit = on_a_post(patch)
        shot = still(outfit, 30, colliders=[Collider("Slope", slope[None], slope_faces)])
    path = solved_job(job_of(outfit, shot))[-1].mean(1)
    slid = np.linalg.norm(path[-1] - path[0])
    assert slid < 0.001 if excess < 0 else slid > 0.06


def wind(strength, frames):
    along_minus_y = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
    return ForceField("Wind", "WIND", np.tile(along_minus_y, (frames, 1, 1)), np.full(frames, strength))


def test_wind_lifts_cloth_as_moving_through_still_air_does_and_it_flutters():
    outfit, speed = on_a_post(curtain(columns=10, rows=26, width=0.2)), 2.5
    places = speed * np.cumsum(np.minimum(np.arange(120) / 20, 1)) / FPS
    shots = still(outfit, 120), still(outfit, 120, fields=[wind(250, 120)]), Shot(carried(outfit, places))
    hems = [solved(outfit, shot)[:, -10:].mean(1) - shot.clip.matrices[:, 0, :3, 3] for shot in shots]
    calm, blown, moved = (np.degrees(np.arctan2(-hem[60:, 1], -hem[60:, 2])) for hem in hems)
    assert abs(calm).max() < 1 and 40 < blown.mean() < 75
    assert moved.mean() == pytest.approx(blown.mean(), abs=6)
    assert blown.std() > 1.5


def test_a_level_sheet_falls_at_its_terminal_speed():
    outfit = on_a_post(unpinned("Sheet", *level_sheet(8, 8, 0.3, 0.3), preset("Silk")))
    heights = solved(outfit, still(outfit, 20))[..., 2].mean(1)
    assert (heights[-6] - heights[-1]) * FPS / 5 == pytest.approx(np.sqrt(2 * 0.07 * G / (1.2 * 1.2)), rel=0.1)


def test_air_goes_round_with_a_figure_that_spins_and_not_along_with_one_that_travels():
    figure, points = tube((3, 0, 1), (3, 0, 0))[0], np.array([[4.0, 0, 0.5]])
    spinning = np.cross((0, 0, 2), figure - (3, 0, 0))
    assert swirl(points, figure, spinning + np.array([5, 1, 0]))[0] == pytest.approx([0, 1, 0], abs=1e-4)
