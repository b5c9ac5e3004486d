"""The recurrent regressor of soft tissue, and its two objectives: inertia with elastic energy, or examples."""

import math

import numpy as np
import torch
from torch import Tensor, nn

from ...data.arrays import Floats
from ...data.job import Quality
from ...data.outfit import Clip
from ...models.dynamic_outfit import near_origin
from ...models.swing import HARDEST_SHOVE, advance
from ...training.optimiser import LearningRates, Optimiser
from .subspace import Subspace

SUBSTEPS = 4  # backward Euler at the frame rate would damp the wobble away
DRAG = 3.0  # 1/s
REACH = 0.018  # m on an adult at full paint: flesh is twice as stiff this far out
STREAMS, WINDOW = 32, 30
ENERGY_RATE, EXAMPLE_RATE = 0.02, 0.12


def motion_descriptor(space: Subspace, clip: Clip) -> Floats:
    """(frames, modes), m/s²: the skin's acceleration as each mode feels it. Place, heading and speed drop out."""
    matrices, shoves = near_origin(clip.matrices), np.zeros((len(clip.matrices), space.modes.shape[2]), np.float32)
    if len(matrices) < 3:
        return shoves
    felt = np.tile(space.positions, (len(matrices) - 2, 1, 1))
    space.skin.pose_each(felt, np.diff(matrices, 2, axis=0) * np.float32(clip.fps**2))
    back = matrices[1:-1].swapaxes(2, 3).copy()
    back[..., 3] = 0
    space.skin.pose_each(felt, back)
    felt *= (HARDEST_SHOVE / np.maximum(np.sqrt(np.square(felt).sum(2) @ space.shares), HARDEST_SHOVE))[:, None, None]
    shoves[2:] = -np.tensordot(felt, space.modes * space.shares[:, None, None], 2)
    return shoves


class TissueModel(nn.Module):
    def __init__(self, space: Subspace, scale: float) -> None:
        super().__init__()
        self.reach, ones = REACH * scale, np.ones(len(space.stiffnesses))
        # For each mode: stiffness, hardening, drag and gain.
        self.logs = nn.Parameter(
            torch.tensor(np.log([space.stiffnesses, ones, DRAG * ones, ones]), dtype=torch.float32)
        )

    def forward(self, now: Tensor, before: Tensor, shove: Tensor, step: Tensor) -> Tensor:
        """The next (..., modes) amplitudes, m, after a (..., 1) step, s."""
        stiffness, hardening, drag, gain = self.logs.exp()
        size = (2 * now - before).square().sum(-1, keepdim=True) / self.reach**2
        return advance(now, before, gain * shove, stiffness * (1 + hardening * size), step, drag)

    def play(self, shoves: Tensor, fps: float) -> Tensor:
        """(frames, ..., modes) amplitudes, m, from rest, for a motion descriptor of that shape."""
        now = before = torch.zeros_like(shoves[0])
        step, frames = torch.tensor([1 / (fps * SUBSTEPS)]), []
        for shove in shoves:
            for _ in range(SUBSTEPS):
                now, before = self(now, before, shove, step), now
            frames.append(now)
        return torch.stack(frames)


class _TissueObjective:
    stage = "Learning soft tissue"
    keeps_best = False
    rate: float

    def __init__(self, model: TissueModel, name: str, seed: int) -> None:
        self.model: nn.Module = model
        self._tissue, self._name, self._rng = model, name, np.random.default_rng(seed)

    def loss(self) -> Tensor:
        raise NotImplementedError

    def start(self) -> LearningRates:
        return {self._tissue.logs: self.rate}

    def descend(self, optimiser: Optimiser, share: float) -> Tensor:
        loss = self.loss()
        loss.backward()
        optimiser.step()
        return loss.detach()

    def measure(self) -> Quality:
        return Quality(0, 0, 0, 0 if self._tissue.logs.isfinite().all() else math.nan)

    def preview(self) -> None:
        return None

    def divergence_cause(self) -> str:
        return f'The soft tissue of "{self._name}" kept overflowing. Check its examples and the rig\'s scale.'


class EnergyObjective(_TissueObjective):
    """Each step is the backward-Euler step from the model's own last two, which are constants."""

    rate = ENERGY_RATE

    def __init__(self, model: TissueModel, name: str, seed: int, space: Subspace, shoves: Floats, fps: float) -> None:
        """Shoves are a (frames, modes) motion descriptor to stream through."""
        super().__init__(model, name, seed)
        self._shoves, self._step = torch.from_numpy(shoves), torch.tensor([1 / (fps * SUBSTEPS)])
        self._modes, self._stiffnesses = torch.from_numpy(space.modes), torch.from_numpy(space.stiffnesses)
        self._hardening = (
            torch.from_numpy(space.shares / space.softness**2) * self._stiffnesses.min() / (4 * model.reach**2)
        )
        self._times = self._rng.integers(SUBSTEPS * len(shoves), size=STREAMS)

    def start(self) -> LearningRates:
        self._now = self._before = torch.zeros(STREAMS, len(self._stiffnesses))
        return super().start()

    def loss(self) -> Tensor:
        self._times += 1
        shove, step, now, before = (
            self._shoves[self._times // SUBSTEPS % len(self._shoves)],
            self._step,
            self._now,
            self._before,
        )
        amplitudes = self._tissue(now, before, shove, step)
        self._now, self._before = amplitudes.detach(), now
        coasting = advance(now, before, shove, torch.zeros(1), step, DRAG)
        inertia = (amplitudes - coasting).square().sum() * (1 + DRAG * step[0]) / (2 * step[0] ** 2)
        stretched = (self._modes @ amplitudes.T).square().sum(1).square().sum(1) @ self._hardening
        return inertia + (amplitudes.square() * self._stiffnesses).sum() / 2 + stretched


class ExampleObjective(_TissueObjective):
    """Windows of the examples are played from rest, and compared once the start has died away."""

    rate = EXAMPLE_RATE

    def __init__(
        self, model: TissueModel, name: str, seed: int, shoves: Floats, amplitudes: Floats, fps: float
    ) -> None:
        """Both arrays are (frames, modes)."""
        super().__init__(model, name, seed)
        self._shoves, self._fps = torch.from_numpy(np.pad(shoves, ((WINDOW, 0), (0, 0)))), fps
        self._amplitudes = torch.from_numpy(np.pad(amplitudes, ((WINDOW, 0), (0, 0))))

    def loss(self) -> Tensor:
        frames = torch.from_numpy(
            np.arange(WINDOW)[:, None] + self._rng.integers(len(self._shoves) - WINDOW + 1, size=STREAMS)
        )
        return (
            (self._tissue.play(self._shoves[frames], self._fps) - self._amplitudes[frames])[WINDOW // 2 :]
            .square()
            .sum()
        )
