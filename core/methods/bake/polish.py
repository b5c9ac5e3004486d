"""Clean up a run of predicted frames by minimising the cloth energy over all of them at once.

The unknown is a correction to the prediction. Each frame has the training energy, with firmer contact, self-contact
and obstacles, and carries the inertial load of the prediction. The correction has inertia, damping and friction of
its own. Unlike a step-by-step simulation, this cannot explode or get caught, and cloth starts to give way just before
it is hit.
"""

from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn

from ...data.bake import Shot
from ...models.psd_basis import Levels
from ...models.tensors import constant
from ...physics.backend import Shaping
from ...physics.constants import CREEP, FRICTION
from ...physics.contact_candidates import CONTACT_STIFFNESS, pack_probes, polish_probes
from ...physics.kernels import frames as kernels
from ...physics.obstacles import Obstacles
from ...physics.setup import Setup
from ...physics.shot_backend import ShotBackend
from ...training.loop import Objective
from ...training.optimiser import Adam

STEPS = 80
SEARCH_EVERY, OBSTACLES_EVERY = 4, 8  # steps
FIRMNESS = 12.0  # of contact, over that of training
LEARNING_RATE, WIDEST_SPACING = 0.05, 0.03  # a level's rate is this share of its spacing, up to this spacing, m
DAMPING, TETHER = 10.0, 30.0  # 1/s and 1/s², of the correction
OVERFLOW = 'The cloth overflowed in "{}". Check that action for extreme scale or location keys.'


class SmoothAdam(Adam):
    """For (points, 3, frames). The gradient and the step are both blurred over three frames, so nothing flickers."""

    beta1, beta2, shared_axis = 0.8, 0.95, 1

    def step(self, gradient: Tensor, rate: float) -> None:
        rates = np.array([self.learning_rate * rate, 1 - self.beta1, self._count_step()], np.float32)
        arrays = (tensor.numpy() for tensor in (self.parameter, self.mean, self.square, gradient))
        kernels.smooth_adam(*arrays, rates, np.zeros((3, gradient.shape[2] + 2), np.float32))


def with_firm_contact(setup: Setup) -> Setup:
    """And with self-contact."""
    system, firmness = setup.system, []
    for mesh, surface in zip(setup.meshes, system.surfaces, strict=False):
        # The stand-in for deleted skin is a guess, and firm contact with it would inflate the cloth.
        over = np.zeros(len(mesh.positions), bool) if mesh.over_stand_in is None else mesh.over_stand_in
        firmness.append(np.where(over[surface.patches.centres], 1.0, FIRMNESS))
    rows = polish_probes(system.probe_rows, system.surfaces[:-1], np.concatenate(firmness))
    plies = system.plies._replace(stiffnesses=system.plies.stiffnesses * np.float32(FIRMNESS))
    return replace(setup, system=replace(system, probes=pack_probes(rows, system.scale), plies=plies))


class PolishObjective(Objective):
    stage = "Polishing"
    warm_up = 1

    def __init__(
        self,
        setup: Setup,
        levels: list[Levels],
        shot: Shot,
        offsets: Tensor,
        accelerations: Tensor,
        shaping: Shaping | None = None,
    ) -> None:
        """For a shot's predicted (vertices, 3, frames) offsets, m, and their accelerations, m/s².

        The frames come in whole blocks, and the shot's body positions are those of the system's body. A shaping
        comes on top of the offsets.
        """
        self._correction = nn.Parameter(torch.zeros(offsets.shape), requires_grad=False)
        super().__init__(nn.ParameterList([self._correction]), OVERFLOW.format(shot.clip.name))
        system, fps = setup.system, shot.clip.fps
        self._system, self._levels, self._offsets, self._moved = system, levels, offsets, torch.empty(offsets.shape)
        self._influence = constant(np.concatenate([mesh.material.influence for mesh in setup.meshes])[:, None, None])
        self._shaping = shaping
        self._backend = ShotBackend(system, shot.body_positions, offsets.shape[2])
        self._obstacles = Obstacles(system, shot.colliders, shot.floor, FIRMNESS * CONTACT_STIFFNESS)
        self._skin = torch.from_numpy(system.skin.weights), torch.from_numpy(shot.clip.matrices)
        self._loads = accelerations.contiguous().numpy() * system.elements.masses[:, None, None]
        self._stiffnesses = np.array([fps**2, DAMPING * fps, TETHER, FRICTION, CREEP], np.float32)

    def correction(self) -> Tensor:
        """What to add to the offsets, m."""
        return self._correction * self._influence

    def start(self) -> None:
        self._steps, frames = 0, self._offsets.shape[2]
        self._by_level = [
            [
                SmoothAdam(torch.empty(count, 3, frames), LEARNING_RATE * min(spacing, WIDEST_SPACING))
                for count, spacing in zip(levels.counts, levels.spacings, strict=True)
            ]
            for levels in self._levels
        ]

    def step(self, rate: float, share: float) -> Tensor:
        backend, obstacles, skin = self._backend, self._obstacles, self._skin
        moved = torch.addcmul(self._offsets, self._correction, self._influence, out=self._moved)
        shaped = moved if self._shaping is None else moved + self._shaping.cloth
        if self._steps % SEARCH_EVERY == 0:
            backend.forget_contacts()
        if self._steps % OBSTACLES_EVERY == 0:
            obstacles.search(backend.pose(shaped, *skin).numpy())
        self._steps += 1
        energies, gradient, _ = backend.evaluate(moved, *skin, self._shaping)
        if obstacles.are_near:
            gradient += backend.pull_back(obstacles.gradient(backend.pose(shaped, *skin)), *skin)
        terms = self._loads, self._system.elements.masses, backend.pressures, self._stiffnesses
        spare = np.zeros((2, moved.shape[2] + 2), np.float32)
        kernels.add_dynamics(self._correction.numpy(), *terms, gradient.numpy(), spare)
        gradient *= self._influence
        for rows, levels, optimisers in zip(self._system.rows, self._levels, self._by_level, strict=True):
            self._correction[rows].add_(_update(levels, optimisers, gradient[rows], rate))
        return energies.sum()


def _update(levels: Levels, optimisers: list[SmoothAdam], gradient: Tensor, rate: float) -> Tensor:
    """The sum of one step at every level, for a garment's (vertices, 3, frames) gradient."""
    gradients = list(levels.restricted(gradient))
    update = torch.zeros_like(gradients[-1])
    for level in reversed(range(len(gradients))):
        optimisers[level].parameter = update
        optimisers[level].step(gradients[level], rate)
        if level:
            update = levels.maps[level - 1].multiply(update)
    return update
