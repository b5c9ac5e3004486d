"""The one sequence trainer: clips are played side by side, a window of ticks a step, and the state is carried on.

That is truncated backpropagation through time, as in section 4.3.2 of Santesteban's thesis.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from ..data.arrays import Floats, Ints
from ..data.motion_descriptor import Frames, activities, liveliness
from ..models.recurrent import RecurrentModel
from ..parallel.threads import one_thread
from ..physics.tensors import constant
from .loop import Objective
from .optimiser import Adam

STATE_RATE = 0.2  # of the learning rate, for the weights from state to state, which set how it rings


class Sequences(nn.Module):
    """Clips end to end, without the first tick of each, at which a network only starts."""

    def __init__(self, clips: Sequence[Frames]) -> None:
        super().__init__()
        ticks = [clip.ticks() for clip in clips]
        self.firsts = np.cumsum([0] + [len(one.context) - 1 for one in ticks])
        self.inputs = constant(joined_ticks([one.inputs() for one in ticks]))
        self.liveliness = constant(joined_ticks([liveliness(activities(one.velocities)) for one in ticks]))

    def __len__(self) -> int:
        return len(self.inputs)


def joined_ticks(clips: Sequence[Floats]) -> Floats:
    """From (ticks, ...) for each clip to the rows of `Sequences`."""
    return np.concatenate([clip[1:] for clip in clips])


@dataclass(frozen=True)
class Noise:
    """What keeps a network from learning a few clips by heart. Sizes are shares of an input's spread."""

    context: float = 0.0  # constant over a window, as a subject's posture is
    motion: float = 0.0
    dropout: float = 0.0  # share of the state that the read-out goes without


class Window(NamedTuple):
    """Tensors are (streams, ticks, ...)."""

    rows: Tensor  # in the sequences
    ages: Ints  # (streams, ticks) since the stream started; negative after the end of its clip
    inputs: Tensor  # standardised
    states: Tensor


class Streams:
    def __init__(
        self, model: RecurrentModel, sequences: Sequences, size: tuple[int, int], noise: Noise, rng: np.random.Generator
    ) -> None:
        """The size is the number of streams, and the ticks of a window."""
        self._model, self._sequences, self._noise, self._rng = model, sequences, noise, rng
        count, self._ticks = size
        self._next, self._first, self._end = (np.zeros(count, int) for _ in range(3))
        self._state = sequences.inputs.new_zeros(1, count, model.gru.hidden_size)
        self._has_begun = False

    def advance(self) -> Window:
        model, sequences, noise, placed = self._model, self._sequences, self._noise, self._state.new_tensor
        has_ended = self._next >= self._end
        for stream in np.flatnonzero(has_ended):
            self._restart(stream)
        self._has_begun, places = True, self._next[:, None] + np.arange(self._ticks)
        ages = np.where(places < self._end[:, None], places - self._first[:, None], -1)
        rows = torch.from_numpy(np.minimum(places, self._end[:, None] - 1)).to(self._state.device)
        self._next += self._ticks

        inputs = model.standardised(sequences.inputs[rows])
        if noise.context or noise.motion:
            draws = self._rng.standard_normal(inputs.shape, np.float32)
            draws[..., : model.context_count] = noise.context * draws[:, :1, : model.context_count]
            draws[..., model.context_count :] *= noise.motion
            inputs = inputs + placed(draws)
        states, state = model.gru(inputs, self._state * placed(~has_ended)[:, None])
        self._state = state.detach()
        if noise.dropout:
            states = states * placed((self._rng.random(states.shape, np.float32) > noise.dropout) / (1 - noise.dropout))
        return Window(rows, ages, inputs, states)

    def _restart(self, stream: int) -> None:
        """At the start of a clip. The first time it is anywhere in one, so that the streams are out of step."""
        firsts, row = self._sequences.firsts, int(self._rng.integers(len(self._sequences)))
        first, end = firsts[np.searchsorted(firsts, row, "right") - 1 :][:2]
        self._next[stream] = self._first[stream] = first if self._has_begun else row
        self._end[stream] = end


class Target(NamedTuple):
    codes: Tensor  # (rows, codes), each of about unit size
    sizes: Tensor  # (codes,), m, root mean square, that a unit of each stands for


class Coded(NamedTuple):
    """Examples as a network is to give them."""

    sequences: Sequences
    is_known: Tensor  # (rows,): 0 where a tick has no example, or one that is held out, else 1
    targets: list[Target]  # for each of the network's residual units

    def to(self, device: torch.device) -> "Coded":
        targets = [Target(*(part.to(device) for part in target)) for target in self.targets]
        return Coded(self.sequences.to(device), self.is_known.to(device), targets)


class SequenceObjective(Objective):
    """It learns the codes of examples: their values, velocities and accelerations, as in equations 3.10 and 6.18.

    A method with another teacher adds streams of its own.
    """

    learning_rate, weight_decay = 3e-3, 1.0
    size = (16, 30)  # streams, and the ticks of a window
    differences = (1.0, 0.5, 0.1)  # the weights of the three
    noise = Noise(0.05, 0.15, 0.1)
    resumes = False  # the codes would be those of other shapes

    def __init__(
        self, network: RecurrentModel, examples: Coded, stage: str, divergence_cause: str, rng: np.random.Generator
    ) -> None:
        super().__init__(network, divergence_cause)
        self.stage, self.network, self._examples, self._rng = stage, network, examples, rng

    def start(self) -> None:
        self.optimisers = [
            Adam(parameter, self.learning_rate * STATE_RATE)
            if name == "gru.weight_hh_l0"
            else Adam(parameter, self.learning_rate, self.weight_decay)
            for name, parameter in self.network.named_parameters()
        ]
        self._streams = Streams(self.network, self._examples.sequences, self.size, self.noise, self._rng)

    def step(self, rate: float, share: float) -> Tensor:
        with one_thread():
            return super().step(rate, share)

    def loss(self) -> Tensor:
        """The mean distance from the examples, m."""
        (sequences, is_known, targets), window = self._examples, self._streams.advance()
        counts = is_known[window.rows] * is_known.new_tensor(window.ages >= 0)
        loss = is_known.new_zeros(())
        for values, (codes, sizes) in zip(self.network.read_out(window.states, window.inputs), targets, strict=True):
            missed, counted = (values * sequences.liveliness[window.rows] - codes[window.rows]) * sizes, counts
            for weight in self.differences:
                loss = loss + weight * (distances(missed, sizes) * counted).mean()
                missed, counted = missed.diff(dim=1), counted[:, 1:] * counted[:, :-1]
        return loss


def distances(missed: Tensor, sizes: Tensor) -> Tensor:
    """The (...,) lengths of (..., codes) errors, rounded off near zero. Sizes are those of a `Target`."""
    return (missed.square().sum(-1) + 1e-4 * sizes.square().sum()).sqrt()
