"""SNUG's gradient, which is derived by hand, on each back end."""

import numpy as np
import pytest
import torch
from training import carried, curtain, on_a_post, trained

from neural_drape.core.data.job import Observer, Settings
from neural_drape.core.data.motion_descriptor import RATE
from neural_drape.core.methods.dynamic.objective import SnugObjective
from neural_drape.core.physics import reference
from neural_drape.core.physics.setup import set_up
from neural_drape.core.skinning.outfit import SkinnedOutfit
from neural_drape.core.training.devices import CPU, KERNELS, TORCH, WARP, Plan
from neural_drape.core.training.regression import Taught
from neural_drape.core.training.swing_run import Lessons, train_swing


@pytest.fixture(scope="module", params=[KERNELS, TORCH, WARP])
def objective(request):
    """After a few steps."""
    if request.param == WARP:
        pytest.importorskip("warp")
    outfit, rng = on_a_post(curtain()), np.random.default_rng(0)
    setup = set_up(SkinnedOutfit(outfit), trained(outfit, 5).deformer)
    clip = carried(outfit, 0.2 * np.sin(np.arange(40) / 5))
    offsets = rng.normal(0, 0.005, (40, *setup.system.rest.shape)).astype(np.float32)

    def kind(model, rehearsal, _, rng):
        return SnugObjective(model, rehearsal, Plan(CPU, 8, request.param), rng)

    lessons = Lessons([clip], [Taught(offsets, np.ones(40, bool))])
    return train_swing(setup, lessons, kind, Settings(steps=3), Observer(), rng)[0]


@pytest.mark.slow
@torch.no_grad()
def test_air_slows_a_sheet_that_meets_it_flat_far_more_than_one_that_cuts_it(objective):
    positions = torch.from_numpy(objective.model.setup.system.rest)[..., None].repeat(1, 1, 2)
    velocities = 5 * torch.eye(3)[:, :2].expand_as(positions)
    along, across = objective._through_air(positions, velocities).norm(dim=1).mean(0)
    assert across < 3.5 and 4.8 < along < 5


@pytest.mark.slow
def test_without_air_and_springs_the_gradient_is_that_of_the_inertia_term(objective, monkeypatch):
    for name in ("hold", "_spring", "_damper", "_exposure"):
        monkeypatch.setattr(objective, name, 0)
    with torch.no_grad():
        sample, system = objective.sample(), objective.model.setup.system
        swings = [objective.model.offsets(values.contiguous()) for values in sample.values]
        gradient = objective.gradient(sample, swings[0], objective.static(sample.rows))

    def posed(swing, rows):
        shape = torch.from_numpy(system.rest)[..., None] + objective.static(rows) + swing
        return shape + objective.skin(rows)[1][:, 0, :3, 3].T  # the post is only carried

    now, last, before = (posed(own.requires_grad_(), sample.rows - ago) for ago, own in enumerate(swings))
    masses, step = torch.from_numpy(system.elements.masses), torch.tensor(1 / RATE)
    (wanted,) = torch.autograd.grad(reference.inertia(now, 2 * last - before, masses, step).sum(), swings[0])
    assert (gradient - wanted).abs().max() < 1e-3 * wanted.abs().max()
