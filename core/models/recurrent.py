"""The one recurrent network in torch. `data.recurrent` stores and plays it."""

import math
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from ..data.arrays import Floats
from ..data.motion_descriptor import RATE, MotionDescriptor
from ..data.recurrent import Block, Dense, Gru, MotionNetwork
from ..physics.tensors import constant

HIDDEN = 128  # neurons of a residual unit
INPUT_GAIN, OUTPUT_GAIN = 0.3, 0.1  # on the first weights; small ones start the network nearly linear
DAMPING = (2.0, 8.0)  # 1/s, of the oscillators that the state starts as
RESET_BIAS = 2.0
# The least spreads that inputs are divided by, so that what hardly changed in training is not magnified in play.
LEAST_POSE, LEAST_SHAPING, LEAST_SPEED, LEAST_ACCELERATION = 0.01, 0.5, 0.1, 1.0


def _linear(inputs: int, outputs: int, gain: float, rng: np.random.Generator) -> nn.Linear:
    layer = nn.Linear(inputs, outputs)
    layer.weight.data = torch.tensor(rng.uniform(-gain, gain, (outputs, inputs)) / inputs**0.5, dtype=torch.float32)
    layer.bias.data.zero_()
    return layer


class ResidualUnit(nn.Module):
    def __init__(self, inputs: int, context: int, outputs: int, rng: np.random.Generator) -> None:
        """The context is so many more inputs, which only the hidden neurons read."""
        super().__init__()
        self.shortcut = _linear(inputs, outputs, OUTPUT_GAIN, rng)
        self.hidden, self.output = _linear(inputs + context, HIDDEN, 1, rng), _linear(HIDDEN, outputs, OUTPUT_GAIN, rng)

    def forward(self, values: Tensor, context: Tensor) -> Tensor:
        return self.shortcut(values) + self.output(nn.functional.silu(self.hidden(torch.cat([values, context], -1))))


class RecurrentModel(nn.Module):
    def __init__(
        self,
        descriptor: MotionDescriptor,
        inputs: Floats,
        outputs: int,
        width: int,
        frequencies: tuple[float, float],
        rng: np.random.Generator,
    ) -> None:
        """Inputs are the (ticks, inputs) of the training motion. The state starts as oscillators in this range, Hz."""
        super().__init__()
        self.descriptor, motion = descriptor, 2 * (6 + descriptor.pose_count) + 6
        self.context_count, self.output_count = inputs.shape[1] - motion, outputs
        self.centre, self.spread = map(constant, _statistics(inputs, descriptor.pose_count, self.context_count))
        self.gru = nn.GRU(inputs.shape[1], width, batch_first=True)
        gru: Any = self.gru
        gru.weight_ih_l0.data = _linear(inputs.shape[1], 3 * width, INPUT_GAIN, rng).weight.data
        gru.weight_hh_l0.data = _linear(width, 3 * width, INPUT_GAIN, rng).weight.data
        gru.weight_hh_l0.data[2 * width :] = _oscillators(width // 2, frequencies, rng)
        gru.bias_hh_l0.data.zero_()
        gru.bias_ih_l0.data.zero_()[:width] = RESET_BIAS
        self.units = nn.ModuleList([ResidualUnit(width, self.context_count, outputs, rng)])

    def standardised(self, inputs: Tensor) -> Tensor:
        return (inputs - self.centre) / self.spread

    def read_out(self, values: Tensor, inputs: Tensor, first: int = 0) -> list[Tensor]:
        """What each unit gives, from the first-th on. That reads the values; the inputs are standardised."""
        found = [values]
        for unit in list(self.units)[first:]:
            found.append(unit(found[-1], inputs[..., : self.context_count]))
        return found[1:]

    @torch.no_grad()
    def export(self) -> MotionNetwork:
        """The standardising is folded into the weights."""

        def dense(weights: Tensor, biases: Tensor, standardised: int = 0) -> Dense:
            """Its last inputs are so many of the first of the network's."""
            plain = weights.shape[1] - standardised
            scaled = weights[:, plain:] / self.spread[:standardised]
            folded = torch.cat([weights[:, :plain], scaled], 1).T, biases - scaled @ self.centre[:standardised]
            return Dense(*(np.ascontiguousarray(part.cpu().numpy()) for part in folded))

        gru: Any = self.gru
        units: Any = self.units
        cell = Gru(dense(gru.weight_ih_l0, gru.bias_ih_l0, len(self.centre)), dense(gru.weight_hh_l0, gru.bias_hh_l0))
        blocks = [
            Block(
                dense(*unit.shortcut.parameters()),
                dense(unit.hidden.weight, unit.hidden.bias, self.context_count),
                dense(*unit.output.parameters()),
            )
            for unit in units
        ]
        return MotionNetwork(self.descriptor, cell, blocks)


def _statistics(inputs: Floats, poses: int, context: int) -> tuple[Floats, Floats]:
    """The (inputs,) centre and spread. Inputs of one kind share a spread, so that the faint ones stay faint."""
    centre = np.r_[inputs[:, :context].mean(0), np.zeros(inputs.shape[1] - context)]
    sizes = np.sqrt(np.square(inputs - centre).mean(0))
    counts = [poses, 3, context - poses - 3, 3, 3, poses, 3, 3, poses, 4, 2]
    least = [LEAST_POSE, 0.1, LEAST_SHAPING, *[LEAST_SPEED] * 3, *[LEAST_ACCELERATION] * 5]
    kinds = np.split(sizes, np.cumsum(counts)[:-1])
    return centre, np.repeat([kind.max(initial=floor) for kind, floor in zip(kinds, least, strict=True)], counts)


def _oscillators(pairs: int, frequencies: tuple[float, float], rng: np.random.Generator) -> Tensor:
    """The candidates' weights with which each pair of a half-open GRU rings, which is slow to learn."""
    poles = np.exp((2j * np.pi * np.linspace(*frequencies, pairs) - rng.uniform(*DAMPING, pairs)) / RATE)
    gains = (2 * poles - 1) * (1 + math.exp(-RESET_BIAS))
    turns = np.kron(np.diag(gains.real), np.eye(2)) + np.kron(np.diag(gains.imag), [[0, 1], [-1, 0]])
    return torch.tensor(turns, dtype=torch.float32)
