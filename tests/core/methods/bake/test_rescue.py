"""Cloth that has gone astray comes back."""

from types import SimpleNamespace

import numpy as np
import pytest
from figures import garment, humanoid, merged, tube
from solving import FPS, cut_share, job_of, still

from neural_drape.core.geometry.mesh import smoothstep
from neural_drape.core.methods.bake.guide import Guide
from neural_drape.core.methods.bake.preparation import set_up_bake
from neural_drape.core.methods.bake.rescue import Rescue
from neural_drape.core.methods.bake.solver import Solver

pytestmark = pytest.mark.slow


def after_three_seconds(outfit, positions):
    job = job_of(outfit, still(outfit, 90), steps=60)
    guide = Guide(job, set_up_bake(job))
    (mesh,) = guide.setup.meshes
    *_, sheet = Solver(guide, np.arange(90), np.stack([mesh.from_artist @ positions] * 2)).run({})
    return mesh.to_artist @ sheet


def test_a_deep_tangle_is_undone():
    outfit = humanoid(garment("Skirt", *tube((0, 0, 1.06), (0, 0, 0.55), 0.16, 0.35, 24, 64)))
    (skirt,), body = outfit.garments, outfit.body
    tangled = skirt.positions.copy()  # the front is pulled through the legs, and out through the back
    tangled[:, 1] += 0.8 * smoothstep(0.9, 0.6, tangled[:, 2]) * smoothstep(0, -0.25, tangled[:, 1])
    assert cut_share(tangled, skirt.triangles) > 0.02
    last = after_three_seconds(outfit, tangled)
    assert cut_share(last, skirt.triangles) == cut_share(last, skirt.triangles, (body.positions, body.triangles)) == 0
    assert last[skirt.positions[:, 1] < -0.2, 1].max() < -0.05


def test_a_trouser_leg_that_has_caught_the_other_leg_lets_go():
    legs = merged(*(tube((x * 0.097, 0, 0.8), (x * 0.125, 0, 0.2), 0.08, rings=30, around=32) for x in (1, -1)))
    outfit, caught = humanoid(garment("Trousers", *legs)), legs[0].copy()
    x, _, z = caught[:960].T
    caught[:960, 0] -= 0.28 * smoothstep(0.11, 0.05, x) * smoothstep(0.6, 0.45, z)
    last = after_three_seconds(outfit, caught)
    assert last[:960, 0].min() > -0.01
    assert cut_share(last, legs[1], (outfit.body.positions, outfit.body.triangles)) == 0


@pytest.mark.parametrize("guide_is_cut", [False, True])
def test_a_lasting_cut_near_the_guide_is_drawn_to_it_only_if_that_is_clean(guide_is_cut):
    outfit = humanoid(garment("Skirt", *tube((0, 0, 1.06), (0, 0, 0.55), 0.16, 0.35, 24, 64)))
    system = set_up_bake(job_of(outfit, still(outfit, 1))).system
    away, guide = np.linalg.norm(system.rest - (0, -0.25, 0.8), axis=1), system.rest.copy()
    if guide_is_cut:
        guide[away < 0.1] += np.random.default_rng(0).normal(0, 0.03, ((away < 0.1).sum(), 3))
    faults = away < 0.02, away < 0, away < 0
    cloth = SimpleNamespace(positions=guide, faults=lambda: faults, let_through=lambda *_: None)
    rescue = Rescue(system, system.rest, FPS)
    follows = [rescue.update(cloth, guide) for _ in range(35)]
    assert not follows[10].any() and not follows[-1][away > 0.2].any()
    assert follows[-1][away < 0.02] == pytest.approx(0 if guide_is_cut else 0.9)


@pytest.mark.parametrize(("cut", "sunk", "is_pulled"), [(6, 0, False), (30, 0, True), (0, 6, True)])
def test_flying_cloth_is_drawn_back_for_a_tangle_or_a_snag_but_not_for_a_kink(cut, sunk, is_pulled):
    outfit = humanoid(garment("Skirt", *tube((0, 0, 1.06), (0, 0, 0.55), 0.16, 0.35, 24, 64)))
    system = set_up_bake(job_of(outfit, still(outfit, 2))).system
    ranks = np.linalg.norm(system.rest - (0.35, 0, 0.55), axis=1).argsort().argsort()
    faults = ranks < cut, ranks < 0, ranks < sunk
    flying = SimpleNamespace(positions=system.rest + 0.3, faults=lambda: faults, let_through=lambda *_: None)
    rescue = Rescue(system, system.rest, FPS)
    assert any(rescue.update(flying, system.rest).any() for _ in range(60)) == is_pulled
