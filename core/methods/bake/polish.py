"""Clean up a run of predicted frames by minimising the cloth energy over all of them at once.

The unknown is a correction to the prediction. Each frame has the training energy, with firmer contact, self-contact
and obstacles, and carries the inertial load of the prediction. The correction has inertia, damping and friction of
its own. Unlike a step-by-step simulation, this cannot explode or get caught, and cloth starts to give way just before
it is hit.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from ...data.arrays import Floats
from ...data.bake import Shot
from ...geometry.cloth import ClothMesh
from ...models.psd_basis import Levels, SparseMap, on_levels
from ...physics.constants import CREEP, FRICTION
from ...physics.contact_candidates import CONTACT_STIFFNESS, Surface, pack_probes, polish_probes
from ...physics.kernels import frames as kernels
from ...physics.obstacles import Obstacles
from ...physics.setup import Setup
from ...physics.shot_backend import ShotBackend
from ...physics.system import ClothSystem

ITERATIONS = 80
SEARCH_EVERY, OBSTACLES_EVERY = 4, 8  # iterations
FIRMNESS = 12.0  # of contact, over that of training
STEP, WIDEST_SPACING = 0.05, 0.03  # a level's first step is this share of its spacing, up to this spacing, m
FRESH_MEAN, FRESH_SQUARE = 0.2, 0.05  # Adam's 1 - beta
DAMPING, TETHER = 10.0, 30.0  # 1/s and 1/s², of the correction


class _Descent:
    """Adam on one garment's correction, at every level of detail."""

    def __init__(self, levels: Levels, frames: int) -> None:
        self._spacings = levels.spacings
        self._maps = [SparseMap(matrix) for matrix in levels.prolongations]
        self._means = [np.zeros((count, 3, frames), np.float32) for count in levels.counts]
        self._squares = [np.zeros((count, frames), np.float32) for count in levels.counts]
        self._spare = np.zeros((3, frames + 2), np.float32)

    def step(self, correction: Tensor, gradient: Tensor, iteration: int, rate: float) -> None:
        gradients = list(on_levels(gradient, self._maps))
        step = torch.zeros_like(gradients[-1])
        for level in reversed(range(len(gradients))):
            size = rate * STEP * min(self._spacings[level], WIDEST_SPACING)
            rates = np.array([size, FRESH_MEAN, max(FRESH_SQUARE, 1 / (iteration + 1))], np.float32)
            arrays = gradients[level].numpy(), self._means[level], self._squares[level]
            kernels.descend(*arrays, rates, step.numpy(), self._spare)
            if level:
                step = self._maps[level - 1].multiply(step, "forward")
        correction += step


def _firmness(mesh: ClothMesh, surface: Surface) -> Floats:
    """(patches,). The stand-in is a guess that nobody sees, and firm contact with it would blow the cloth up."""
    if mesh.over_stand_in is None:
        return np.full(len(surface.radii), FIRMNESS)
    return np.where(mesh.over_stand_in[surface.patches.centres], 1.0, FIRMNESS)


class Polisher:
    def __init__(self, setup: Setup) -> None:
        system = setup.system
        garments = system.surfaces[:-1]
        firmness = np.concatenate([_firmness(*pair) for pair in zip(setup.meshes, garments, strict=True)])
        probes = pack_probes(polish_probes(system.probe_rows, garments, firmness), system.scale)
        self._system: ClothSystem = replace(system, probes=probes)
        self._levels = [Levels(mesh.positions, mesh.triangles, system.scale) for mesh in setup.meshes]
        influence = np.concatenate([mesh.material.influence for mesh in setup.meshes], dtype=np.float32)
        self._influence = torch.from_numpy(influence)[:, None, None]

    def correction(self, shot: Shot, offsets: Tensor, accelerations: Tensor, tick: Callable[[float], bool]) -> Tensor:
        """What to add to the predicted (vertices, 3, frames) offsets, m, whose accelerations are m/s².

        The frames come in whole blocks, and the shot's body positions are the system's. Tick is told the share done,
        and ends the polish by returning False.
        """
        system, frames, fps = self._system, offsets.shape[2], shot.clip.fps
        backend = ShotBackend(system, shot.body_positions, frames)
        obstacles = Obstacles(system, shot.colliders, shot.floor, FIRMNESS * CONTACT_STIFFNESS)
        weights, matrices = torch.from_numpy(system.skin.weights), torch.from_numpy(shot.clip.matrices)
        descents = [_Descent(levels, frames) for levels in self._levels]
        masses = system.elements.masses
        loads = accelerations.contiguous().numpy() * masses[:, None, None]
        rates = np.array([fps**2, DAMPING * fps, TETHER, FRICTION, CREEP], np.float32)
        correction, spare = torch.zeros(offsets.shape), np.zeros((2, frames + 2), np.float32)
        obstructed, moved = False, torch.empty(offsets.shape)
        for iteration in range(ITERATIONS):
            if not tick(iteration / ITERATIONS):
                break
            torch.addcmul(offsets, correction, self._influence, out=moved)
            if iteration % SEARCH_EVERY == 0:
                backend.forget_contacts()
            if iteration % OBSTACLES_EVERY == 0:
                obstructed = obstacles.search(backend.pose(moved, weights, matrices).numpy())
            gradient = backend.evaluate(moved, weights, matrices).on_offsets
            if obstructed:
                gradient += backend.pull_back(
                    obstacles.gradient(backend.pose(moved, weights, matrices)), weights, matrices
                )
            kernels.steady(correction.numpy(), loads, masses, backend.pressures, rates, gradient.numpy(), spare)
            gradient *= self._influence
            for descent, first, end in zip(descents, system.firsts, system.firsts[1:], strict=False):
                descent.step(correction[first:end], gradient[first:end], iteration, 1 - iteration / ITERATIONS)
        return correction.mul_(self._influence)
