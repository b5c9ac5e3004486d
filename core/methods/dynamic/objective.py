"""The objective of SNUG: each frame is the backward-Euler step from the model's own last two.

The batch is a set of streams that play clips side by side, one frame a step. The earlier frames are constants, or
the model would learn to smooth the past rather than to follow it.
"""

import numpy as np
import torch
from torch import Tensor, nn

from ...data.job import Quality
from ...data.outfit import Clip
from ...models.dynamic_outfit import MovingOutfit, near_origin
from ...models.outfit import joined
from ...models.swing import DRAG
from ...physics.reference import inertia
from ...physics.setup import Setup
from ...training.divergence import divergence_cause
from ...training.optimiser import LearningRates, Optimiser, backward
from ...training.quality import measure

MODE_RATE, STIFFNESS_RATE, POSE_RATE = 0.02, 0.03, 0.002
HELD_OUT_FRAMES = 16


class DynamicObjective:
    stage = "Learning motion"
    keeps_best = False  # each model is judged against its own past, so two models' energies do not compare

    def __init__(
        self,
        setup: Setup,
        outfit: MovingOutfit,
        streams: int,
        clips: list[Clip],
        held_out: Clip,
        rng: np.random.Generator,
    ) -> None:
        self.model: nn.Module = outfit
        self._setup, self._outfit, self._held_out, self._rng = setup, outfit, held_out, rng
        device = outfit.weights.device
        matrices = np.concatenate([near_origin(clip.matrices) for clip in clips])
        self._matrices = torch.from_numpy(matrices).to(device)
        self._codes = [drape.codes(matrices) for drape in outfit.drapes]
        self._steps = torch.tensor([1 / clip.fps for clip in clips for _ in clip.matrices], device=device)
        self._firsts = np.cumsum([0] + [len(clip.matrices) for clip in clips])
        self._masses = torch.from_numpy(setup.system.elements.masses).to(device)
        self._frames, self._ends, self._ages = (np.zeros(streams, int) for _ in range(3))

    def start(self) -> LearningRates:
        self._ends[:] = 0
        zeros, streams = self._masses.new_zeros, len(self._frames)
        self._drapes = [zeros(len(self._masses), 3, streams)] * 2  # posed, a frame ago and two
        self._amplitudes = [[zeros(len(swing.overall), streams)] * 2 for swing in self._outfit.swings]
        rates: LearningRates = {}
        for swing in self._outfit.swings:
            rates |= {swing.overall: STIFFNESS_RATE, swing.by_pose: POSE_RATE}
            # The finest level stays as it is: a swing is smooth, and wrinkles are the drape's.
            swing.basis.shapes[0].requires_grad_(False)
            for shapes, spacing in zip(list(swing.basis.shapes)[1:], swing.basis.spacings[1:], strict=True):
                rates[shapes] = MODE_RATE * min(spacing / (0.1 * self._setup.system.scale), 1)
        return rates

    def descend(self, optimiser: Optimiser, share: float) -> Tensor:
        outfit = self._outfit
        frames, running = self._next_frames()
        matrices, step, codes = self._matrices[frames], self._steps[frames], [code[:, frames] for code in self._codes]
        still = outfit.still(codes)
        posed = outfit.backend.pose(still, outfit.weights, matrices)
        felt = outfit.felt((posed - 2 * self._drapes[0] + self._drapes[1]) * (running / step**2), matrices)
        self._drapes = [posed, self._drapes[0]]

        swung, coasting = [], []
        for index, swing in enumerate(outfit.swings):
            modes, (now, before) = swing.modes(), (state * running for state in self._amplitudes[index])
            amplitudes = swing(now, before, swing.project(modes, felt[index]), codes[index], step)
            self._amplitudes[index] = [amplitudes.detach(), now]
            swung.append(modes @ amplitudes)
            free = modes.detach() @ (2 * now - before + DRAG * step * now) - step**2 * felt[index]
            coasting.append(free / (1 + DRAG * step))
        offsets = joined(swung)
        kinetic = (inertia(offsets, joined(coasting), self._masses, step) * (1 + DRAG * step)).sum()
        result = outfit.backend.evaluate(still + offsets.detach(), outfit.weights, matrices)
        backward([offsets, kinetic], [result.on_offsets, torch.ones_like(kinetic)])
        optimiser.step()
        return result.energies.sum() + kinetic.detach()

    def _next_frames(self) -> tuple[Tensor, Tensor]:
        """Each stream's frame, and 1 where it has two frames behind it, else 0."""
        self._frames += 1
        self._ages += 1
        for stream in np.flatnonzero(self._frames >= self._ends):
            clip = self._rng.integers(len(self._firsts) - 1)
            first, end = self._firsts[clip : clip + 2]
            self._frames[stream] = self._rng.integers(first, max(end - 45, first + 1))
            self._ends[stream], self._ages[stream] = min(end, self._frames[stream] + 120), 0
        device = self._masses.device
        return torch.tensor(self._frames, device=device), torch.tensor(self._ages >= 2, device=device).float()

    def measure(self) -> Quality:
        outfit, clip = self._outfit, self._held_out
        frames = np.linspace(0, len(clip.matrices) - 1, HELD_OUT_FRAMES).astype(int)
        offsets = outfit.play(clip, 1.0, loop=False)[0][:, :, frames]
        matrices = torch.from_numpy(clip.matrices[frames]).to(offsets.device)
        return measure(outfit.backend, lambda rows: offsets[:, :, rows], outfit.weights, matrices, len(self._frames))

    def preview(self) -> None:
        return None

    def divergence_cause(self) -> str:
        return divergence_cause(self._setup)
