"""Simulated flesh, which teaches the network: its modes ring, harden as they swing out, and are damped."""

import numpy as np
import torch
from torch import Tensor, nn

from ...data.arrays import Floats
from ...data.examples import Examples
from ...data.motion_descriptor import RATE
from ...data.outfit import Clip
from ...models.modal import limited, project
from ...physics.tensors import constant, near_origin, parameter
from ...skinning.inverse_lbs import unpose
from ...training.loop import Objective
from .modes import Modes

SUBSTEPS = 4  # backward Euler at the rate of the ticks would damp the wobble away
DRAG = 3.0  # 1/s
REACH = 0.018  # m on an adult at full paint: flesh is twice as stiff this far out
STREAMS, WINDOW = 32, 30


class SimulatedFlesh(nn.Module):
    def __init__(self, modes: Modes, scale: float) -> None:
        super().__init__()
        self.modes, self._reach, ones = modes, REACH * scale, np.ones(modes.shapes.shape[2])
        # For each mode: a factor on its stiffness, its hardening, its drag, and a factor on its force.
        self.logs = parameter(np.log([ones, ones, DRAG * ones, ones]))
        self.shapes, self._shares = constant(modes.shapes), constant(modes.shares)

    def forces(self, clip: Clip) -> Tensor:
        """(frames, modes), m/s²: the inertial force on each."""
        modes, matrices = self.modes, near_origin(clip.matrices)
        forces = torch.zeros(len(matrices), self.shapes.shape[2])
        accelerations = np.tile(modes.positions, (len(matrices) - 2, 1, 1))
        modes.skin.pose_each(accelerations, np.diff(matrices, 2, axis=0) * np.float32(clip.fps**2))
        back = matrices[1:-1].swapaxes(2, 3).copy()
        back[..., 3] = 0
        modes.skin.pose_each(accelerations, back)
        unposed = limited(constant(accelerations.transpose(1, 2, 0)), self._shares)
        forces[2:] = -project(self.shapes, self._shares, unposed).T
        return forces

    def amplitudes(self, examples: Examples) -> Floats:
        """(frames, modes), m. Their mean is sag or the body's shape, not motion, and is left out."""
        welded = np.stack([self.modes.from_artist @ frame for frame in examples.positions])
        offsets = unpose(welded, self.modes.positions, self.modes.skin, examples.clip.matrices)
        return project(self.shapes, self._shares, constant((offsets - offsets.mean(0)).transpose(1, 2, 0))).T.numpy()

    def play(self, forces: Tensor, bodies: Floats) -> Tensor:
        """(ticks, clips, modes) amplitudes, m, from rest, for such forces and (clips, keys) values of the body."""
        factors, hardening, drag, gain = self.logs.exp()
        stiffness = constant(np.stack([self.modes.stiffness(values) for values in bodies]))
        step, ticks = 1 / (RATE * SUBSTEPS), []
        springs = step**2 * stiffness * (factors[:, None] * factors).sqrt()
        system, own = springs + (1 + drag * step).diag(), springs.diagonal(dim1=1, dim2=2)
        # Backward Euler. The hardening is taken for each mode alone, so that the system is inverted only once.
        inverse, hardened = system.inverse(), hardening * own / (own + 1 + drag * step) / self._reach**2
        now = before = torch.zeros_like(forces[0])
        for force in forces:
            for _ in range(SUBSTEPS):
                onward = 2 * now - before
                soft = (inverse @ (onward + drag * step * now + step**2 * gain * force)[..., None])[..., 0]
                now, before = soft / (1 + hardened * onward.square().sum(1, keepdim=True)), now
            ticks.append(now)
        return torch.stack(ticks)


class FleshObjective(Objective):
    """Tunes the flesh to examples. Windows are played from rest, and compared once the start has died away."""

    stage, learning_rate, steps, resumes = "Matching the example", 0.12, 70, False
    model: SimulatedFlesh

    def __init__(
        self, model: SimulatedFlesh, forces: list[Tensor], amplitudes: list[Floats], body: Floats, cause: str, seed: int
    ) -> None:
        """Each example has (ticks, modes) of both. The body is the (keys,) values that they were made with."""
        super().__init__(model, cause)
        at_rest = torch.zeros(WINDOW, forces[0].shape[1])
        self._forces, self._amplitudes = torch.cat([at_rest, *forces]), torch.cat([at_rest, *map(constant, amplitudes)])
        self._body, self._rng = body[None], np.random.default_rng(seed)

    def loss(self) -> Tensor:
        firsts = self._rng.integers(len(self._forces) - WINDOW + 1, size=STREAMS)
        ticks = torch.from_numpy(np.arange(WINDOW)[:, None] + firsts)
        return (
            (self.model.play(self._forces[ticks], self._body) - self._amplitudes[ticks])[WINDOW // 2 :].square().sum()
        )
