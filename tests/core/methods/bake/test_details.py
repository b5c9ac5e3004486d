"""What artists model into cloth and skin, and what they leave out."""

from dataclasses import replace

import numpy as np
import pytest
from figures import bent, garment, humanoid, leggings, merged, tube, without_skin
from solving import FPS, cut_share, job_of, solved, solved_job, still
from swinging import lively, random_swing
from training import on_a_post

from neural_drape.core.data.bake import Shot
from neural_drape.core.data.lbs import Skin
from neural_drape.core.data.outfit import Clip
from neural_drape.core.geometry.body import part_of
from neural_drape.core.geometry.mesh import closest_points
from neural_drape.core.physics.stepper import bend_damping
from neural_drape.core.physics.stepper.sheets import clusters_of
from neural_drape.core.skinning.follow import find_follow_maps

pytestmark = pytest.mark.slow


def turned(profile, around, centre=(0, 0)):
    """A tube through rings of (radius, height)."""
    positions, triangles = tube(radius=1, rings=len(profile), around=around)
    radii, heights = np.repeat(profile, around, 0).T
    return np.c_[positions[:, :2] * radii[:, None] + centre, heights].astype(np.float32), triangles


def test_a_cuff_that_is_turned_in_stays_inside_its_sleeve():
    profile = [(0.07, -z) for z in np.linspace(0, 0.2, 6)] + [(0.062, -0.2), (0.062, -0.16), (0.062, -0.12)]
    positions, triangles = turned(profile, 24, (0, 0.8))
    outfit = on_a_post(garment("Sleeve", positions, triangles))
    body, axis = outfit.body.positions, np.array([0, 0.8, 0])
    swollen = axis + (body - axis) * (1 + np.linspace(0, 0.2, 12)[:, None, None] * [1, 1, 0])
    assert cut_share(solved(outfit, still(outfit, 12, body_positions=swollen))[-1], triangles) == 0


def test_clusters_join_a_groove_and_stay_small_on_a_fine_mesh():
    places = np.r_[0, 0.02, 0.021, 0.023, 0.04, 0.06 + 0.003 * np.arange(30)]
    pairs = np.c_[np.arange(34), np.arange(1, 35)]
    labels = clusters_of(places[:, None] * [1, 0, 0], pairs, 1.0)
    assert labels[1] == labels[2] == labels[3] and len(set(labels[:6])) == 4
    assert max(np.ptp(places[labels == label]) for label in labels) < 0.008


def test_a_small_peak_of_skin_stays_under_tight_cloth():
    outfit = humanoid(garment("Top", *tube((0, 0, 1.24), (0, 0, 1.1), 0.148, 0.148, 8, 48)))
    angle, body = np.pi / 48, outfit.body
    way = np.array([np.sin(angle), -np.cos(angle), 0])
    peak = tube(0.135 * way + (0, 0, 1.17), 0.149 * way + (0, 0, 1.17), 0.005, 0.002, rings=4, around=8, closed=True)
    positions, triangles = merged((body.positions, body.triangles), peak)
    on_spine = np.full(len(peak[0]), np.linalg.norm(body.positions - peak[0][-1], axis=1).argmin())
    skin = Skin.joined([body.skin, body.skin[on_spine]])
    outfit = replace(outfit, body=replace(body, positions=positions, triangles=triangles, skin=skin))
    top, faces = solved(outfit, still(outfit, 3))[-1], outfit.garments[0].triangles
    assert (closest_points(peak[0][-2:], top, faces).positions[-1] - peak[0][-1]) @ way > 0.001


@pytest.mark.parametrize("is_automatic", [True, False])
def test_the_automatic_floor_is_under_legs_that_have_no_skin(is_automatic):
    legs = merged(*(tube((x * 0.097, 0, 0.9), (x * 0.125, 0, 0.2), 0.08, rings=16, around=16) for x in (1, -1)))
    outfit = without_skin(humanoid(garment("Trousers", *legs)), -1, 0.8, 0.3)
    skin = part_of(outfit.body, outfit.body.triangles)
    outfit, floor = replace(outfit, body=skin), float(skin.positions[:, 2].min())
    hem = solved(outfit, still(outfit, 2, floor=floor, floor_is_automatic=is_automatic))[-1, :, 2].min()
    assert floor > 0.7 and (hem < 0.22 if is_automatic else hem > 0.3)


def test_fitted_cloth_next_to_held_cloth_follows_the_live_drape():
    positions, triangles = tube((0, 0, 1.24), (0, 0, 1.0), 0.155, 0.155, 5, 24)
    outfit = humanoid(garment("Top", positions, triangles, influence=1.0 * (positions[:, 2] < 1.2)))
    follow = find_follow_maps(outfit).garments[0].reshape(5, 24)
    assert follow[1].min() > 0.9 and follow[2:].max() <= 0.5


def test_a_coarse_hem_that_is_kicked_does_not_crack_like_a_whip(monkeypatch):
    outfit = humanoid(garment("Gown", *tube((0, 0, 1.06), (0, 0, 0.03), 0.17, 0.4, 22, 40)))

    def jerk(degrees):
        swings = degrees * np.sin(np.arange(45) * np.pi / 11)
        poses = np.stack([bent(outfit.skeleton, thigh_L=(0, swing), thigh_R=(0, -swing)) for swing in swings])
        return np.linalg.norm(np.diff(solved(outfit, Shot(Clip("run", FPS, poses), floor=0.0))[10:], 3, axis=0))

    strides = 25, 30, 35, 40  # a flapping hem is chaotic, so one run says little
    damped = np.array([jerk(degrees) for degrees in strides])
    monkeypatch.setattr(bend_damping, "MOST", bend_damping.LEAST)
    assert np.mean(damped / [jerk(degrees) for degrees in strides]) < 0.85


def test_a_coarse_skirt_is_free_where_nothing_touches_it():
    outfit = humanoid(garment("Skirt", *tube((0, 0, 1.06), (0, 0, 0.83), 0.16, 0.66, 9, 32)), arm_drop=0)
    angles = np.cumsum(np.interp(np.arange(90), [0, 15, 60, 66], [0, 18, 18, 0]))
    poses = np.stack([bent(outfit.skeleton, hips=(2, angle)) for angle in angles])
    radii = np.linalg.norm(solved(outfit, Shot(Clip("twirl", FPS, poses)))[:, -32:, :2], axis=2).mean(1) / 0.66
    assert radii[0] < 0.75 and radii[55] > 0.9 and radii[85] < 0.74


@pytest.mark.parametrize("has_skin", [True, False])
def test_the_swing_guides_fitted_cloth_but_not_over_deleted_skin(has_skin):
    outfit = humanoid(leggings())
    outfit = outfit if has_skin else without_skin(outfit, -1, 1.1, 0.3)
    outfit = replace(outfit, body=part_of(outfit.body, outfit.body.triangles))
    job = job_of(outfit, Shot(lively(outfit.skeleton, seconds=0.5)))
    swinging = replace(job, dynamics=random_swing(outfit, job.deformer))
    change = np.linalg.norm(solved_job(swinging)[0] - solved_job(job)[0], axis=2).mean()
    assert change > 0.002 if has_skin else change < 0.0005
