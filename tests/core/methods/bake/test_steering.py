"""Follow, hooks, the amount of motion, and force fields."""

import numpy as np
import pytest
from figures import humanoid, leggings
from solving import solved, still
from training import carried, curtain, on_a_post

from neural_drape.core.data.bake import Follow, Hook, Shot
from neural_drape.core.data.force_field import Falloff, ForceField
from neural_drape.core.methods.bake.air import Air
from neural_drape.core.skinning.follow import find_follow_maps

PLACES = 0.1 * (1 - np.cos(np.arange(40) / 5))


def swing(outfit, follow=None, **settings):
    """(frames, vertices), m from the guide."""
    shot = Shot(carried(outfit, PLACES), follows=[follow] if follow else [])
    guide = outfit.garments[0].positions + PLACES[:, None, None] * [0, 1, 0]
    return np.linalg.norm(solved(outfit, shot, **settings) - guide, axis=2)


def test_fitted_cloth_follows_by_default_and_loose_cloth_does_not():
    assert find_follow_maps(humanoid(leggings())).garments[0].min() > 0.35
    assert find_follow_maps(on_a_post(curtain())).garments[0].max() == 0


@pytest.mark.slow
def test_follow_leads_from_free_cloth_to_the_live_drape():
    outfit = on_a_post(curtain())
    free, half, full = (swing(outfit, Follow(np.full((1, 44), share))).max() for share in (0, 0.5, 1))
    assert free > 0.1 > 0.03 > half > 0.002 > 0.0005 > full


@pytest.mark.slow
def test_follow_can_be_animated():
    astray = swing(on_a_post(curtain()), Follow(np.ones((1, 44)), np.where(np.arange(40) < 25, -1.0, 1.0))).max(1)
    assert astray[:25].max() > 0.1 and astray[28:].max() < 0.001


@pytest.mark.slow
def test_motion_scales_the_swing():
    none, half, usual, double = (swing(on_a_post(curtain()), motion=motion)[:20].max() for motion in (0, 0.5, 1, 2))
    assert none < 0.1 * usual and half < 0.7 * usual and double > 1.4 * usual


@pytest.mark.slow
def test_a_hook_lifts_a_hem_from_the_first_frame_and_lets_go():
    outfit = on_a_post(curtain(columns=6, rows=20))
    rest, lift = outfit.garments[0].positions, np.array([0, -0.3, 0.3])
    matrices = np.tile(np.eye(4), (70, 1, 1))
    matrices[:, :3, 3] = lift
    hook = Hook(0, 1.0 * (rest[:, 2] < -0.499), matrices, 1.0 * (np.arange(70) < 10))
    hem = solved(outfit, still(outfit, 70, hooks=[hook]))[:, -6:]
    assert np.abs(hem[:9] - rest[-6:] - lift).max() < 0.002
    assert hem[-1, :, 2].max() < -0.48


def blown(kind, points, strength=1000.0, **others):
    """The mean over gusts."""
    field = ForceField("Field", kind, np.eye(4)[None], np.array([strength]), **others)
    airs = [Air([field], seed, 1.0) for seed in range(200)]
    return np.stack([air.blow(np.array(points, float), np.zeros(3), 0, 0.03) for air in airs])


@pytest.mark.parametrize(("strength", "speed"), [(1000, 5), (4000, 10), (-40, -1)])
def test_wind_speed_goes_with_the_root_of_strength(strength, speed):
    assert blown("WIND", [(1, 2, 3)], strength).mean((0, 1)) == pytest.approx([0, 0, speed], abs=0.04 * abs(speed))


def test_a_field_falls_off_and_may_act_on_one_side():
    speeds = blown("WIND", [(0, 0, z) for z in (0.5, 2, 4, -0.5)], falloff=Falloff(2, 1, 3), side=1).mean(0)[:, 2]
    assert speeds == pytest.approx([5, 2.5, 0, 0], abs=0.15)


def test_a_force_pushes_outward_and_turbulence_has_no_mean():
    assert blown("FORCE", [(2, 0, 0)], shape="POINT").mean((0, 1)) == pytest.approx([5, 0, 0], abs=0.2)
    eddies = blown("TURBULENCE", [(2, 0, 0)])[:, 0]
    assert np.abs(eddies.mean(0)).max() < 0.6
    assert np.sqrt(np.square(eddies).sum(1).mean()) == pytest.approx(5, rel=0.15)
