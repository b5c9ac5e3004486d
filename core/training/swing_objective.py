"""Fit a swing to the cloth: its energy and its contacts, in much more motion than there are examples of."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from ..data.arrays import Floats
from ..data.job import Quality
from ..models.posed_drapes import PosedDrapes
from ..models.shape_space import ShapeSpace
from ..models.swing import SwingModel
from ..parallel.threads import one_thread
from ..physics.backend import Shaping
from ..physics.constants import TERMS
from ..physics.system import ClothSystem
from .devices import Plan
from .divergence import divergence_cause
from .optimiser import ShapeAdam
from .quality import measure
from .regression import Regressed
from .sequences import Noise, SequenceObjective, Streams

LEAST_POSES = 32  # in a step
LEAST_WEIGHT = 0.25  # of a pose with much more strain than most


@dataclass
class Rehearsal:
    """The motion that a swing is trained on, by the rows of the regression's sequences."""

    regressed: Regressed
    matrices: Floats  # (rows, bones, 4, 4)
    codes: list[Tensor]  # each drape's (keys + 1, rows), with its followers at rest
    space: ShapeSpace | None
    amounts: Floats  # (rows, shapes) of the space


class Sample(NamedTuple):
    """Some ticks, each with the two before it."""

    rows: Tensor  # (poses,)
    values: Tensor  # (3, shapes, poses): now, a tick ago, and two


class SwingObjective(SequenceObjective):
    """A spring holds the cloth to its teacher: an example, or else what the regression made of the examples.

    It keeps the latest checkpoint, since the energy alone cannot rank models.
    """

    learning_rate, weight_decay = 1e-3, 0.3
    shape_rate = 0.001  # of a level's spacing
    pull = 60.0  # m/s²: the physics counts as much as a metre from the examples where it would accelerate cloth so
    hold = 3600.0  # 1/s², of the spring
    reach = 0.02  # m on an adult, beyond which it pulls no harder: the mean of many folds is shrunken cloth
    model: SwingModel

    def __init__(self, model: SwingModel, rehearsal: Rehearsal, plan: Plan, rng: np.random.Generator) -> None:
        regressed, setup, device = rehearsal.regressed, model.setup, plan.device
        cause = divergence_cause(setup)
        super().__init__(model.network, regressed.examples.to(device), "Learning motion", cause, rng)
        self.model, self._plan, self._size = model.to(device), plan, max(plan.batch, LEAST_POSES * plan.is_fused)
        self._sequences, self._drapes = regressed.sequences.to(device), PosedDrapes(setup).to(device)
        self._backend = plan.backend(self.system(setup.system))
        self._matrices, self._amounts = plan.tensor(rehearsal.matrices), plan.tensor(rehearsal.amounts)
        self._codes = [codes.to(device) for codes in rehearsal.codes]
        self._space = rehearsal.space and rehearsal.space.to(device)
        self._masses = plan.tensor(setup.system.elements.masses[:, None, None])
        self._first_shapes, self._taught = regressed.shapes.to(device), self.played()
        is_known, known = self._examples.is_known[:, None], self._examples.targets[-1].codes
        self._taught[: len(known)].lerp_(known, is_known)

    def system(self, trained: ClothSystem) -> ClothSystem:
        """The cloth whose energy counts."""
        return trained

    @torch.no_grad()
    def played(self) -> Tensor:
        """(rows, shapes): what the network gives for all of the motion."""
        network, sequences = self.network, self._sequences
        inputs = network.standardised(sequences.inputs)
        clips = inputs.split(np.diff(sequences.firsts).tolist())
        states = network.gru(torch.nn.utils.rnn.pad_sequence(list(clips), batch_first=True))[0]
        states = torch.cat([own[: len(clip)] for own, clip in zip(states, clips, strict=True)])
        return network.read_out(states, inputs)[-1] * sequences.liveliness

    def start(self) -> None:
        super().start()
        self._free = Streams(self.network, self._sequences, self.size, Noise(), self._rng)
        self._median_strain: Tensor | None = None
        self._shape_optimisers = [
            [
                ShapeAdam(shapes, self.shape_rate * size)
                for shapes, size in zip(one.shapes, one.levels.spacings, strict=True)
            ]
            for one in self.model.bases
        ]

    def step(self, rate: float, share: float) -> Tensor:
        with one_thread():
            sample = self.sample()
        now = sample.values[0]
        with torch.no_grad():
            swing, static = self.model.offsets(now.contiguous()), self.static(sample.rows)
            result = self._backend.evaluate(static + swing, *self.skin(sample.rows), self.shaping(sample.rows))
            gradient = result.on_offsets.add_(self.gradient(sample, swing, static))
            gradient *= self.model.influence * self._weights(result.energies[TERMS.index("membrane")])
            on_values = self._step_shapes(gradient, now, rate)
        with one_thread():
            loss = (now * on_values).sum() / (self._size * self._masses.sum() * self.pull) + self.loss()
            loss.backward()
            self.apply_gradients(rate)
        return result.energies.sum() + loss.detach()

    def sample(self) -> Sample:
        window = self._free.advance()
        values = self.network.read_out(window.states, window.inputs)[-1] * self._sequences.liveliness[window.rows]
        streams, ticks = np.nonzero(window.ages[:, 2:] >= 2)
        chosen = self._rng.integers(len(ticks), size=self._size) if len(ticks) else np.zeros(self._size, int)
        streams, ticks = np.append(streams, 0)[chosen], np.append(ticks, 0)[chosen] + 2
        return Sample(window.rows[streams, ticks], torch.stack([values[streams, ticks - ago].T for ago in range(3)]))

    def teacher(self, sample: Sample) -> Tensor:
        """The (shapes, poses) values that the spring pulls to."""
        return self._taught[sample.rows].T

    def gradient(self, sample: Sample, swing: Tensor, static: Tensor) -> Tensor:
        """What is added to the energy's, N, for the (vertices, 3, poses) offsets of the swing and of the drapes, m."""
        missed, reach = swing - self._first_shapes @ self.teacher(sample), self.reach * self.model.setup.system.scale
        return missed.mul_(self.hold * self._masses * torch.rsqrt(1 + missed.square().sum(1, keepdim=True) / reach**2))

    def static(self, rows: Tensor) -> Tensor:
        """The drapes' (vertices, 3, poses) offsets, m."""
        return self._drapes.offsets([codes[:, rows] for codes in self._codes])

    def skin(self, rows: Tensor) -> tuple[Tensor, Tensor]:
        return self._drapes.weights, self._matrices[rows]

    def shaping(self, rows: Tensor) -> Shaping | None:
        return self._space(self._amounts[rows]) if self._space else None

    def _weights(self, strain: Tensor) -> Tensor:
        """(poses,), by their energies of strain, J."""
        median = strain.sort().values[len(strain) // 2] + 1e-12
        self._median_strain = median if self._median_strain is None else self._median_strain.lerp(median, 0.02)
        return (self._median_strain / (strain + 1e-12)).clamp(LEAST_WEIGHT, 1)

    def _step_shapes(self, gradient: Tensor, values: Tensor, rate: float) -> Tensor:
        """Returns the (shapes, poses) gradient on the values."""
        codes, on_values = (values * (values.square().mean() + 1e-6).rsqrt()).contiguous(), torch.zeros_like(values)
        garments = zip(self.model.bases, self.model.setup.system.rows, self._shape_optimisers, strict=True)
        for basis, rows, own in garments:
            for optimiser, restricted in zip(own, basis.levels.restricted(gradient[rows]), strict=True):
                on_values += optimiser.step_product(restricted, codes, rate)
        return on_values

    def validate(self) -> Quality:
        """In ticks from all over the motion, which it is trained on."""
        rows = torch.from_numpy(np.linspace(0, len(self._sequences) - 1, self._size).astype(int)).to(self._plan.device)
        return self.quality(rows, self.played()[rows].T)

    def quality(self, rows: Tensor, values: Tensor) -> Quality:
        """With (shapes, poses) values in the poses of these rows."""
        offsets = self.static(rows) + self.model.offsets(values.contiguous())
        return measure(self._backend, offsets, *self.skin(rows), self.shaping(rows))
