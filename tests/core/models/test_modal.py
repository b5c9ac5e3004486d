"""Backward Euler, as the minimum of an energy."""

import numpy as np
import pytest
import torch

from neural_drape.core.models.modal import MOST_ACCELERATION, limited
from neural_drape.core.physics import reference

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


def test_only_an_acceleration_beyond_the_limit_is_scaled_down():
    accelerations = torch.zeros(2, 3, 2)
    accelerations[:, 0] = torch.tensor([1.0, 1e4])
    assert limited(accelerations, torch.tensor([0.3, 0.7]))[0, 0].tolist() == pytest.approx([1, MOST_ACCELERATION])
