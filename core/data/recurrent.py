"""The one recurrent network, as it is stored and played: a figure's motion in, the values of some shapes out.

`models.recurrent` is the same in torch, for training.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .motion_descriptor import MotionDescriptor, Ticks, activities, liveliness, next_activity
from .outfit import Clip, Skeleton

SETTLING_SECONDS = 6.0  # a loop is run for this long before the lap that is kept


@dataclass
class Dense:
    weights: Floats  # (inputs, outputs)
    biases: Floats  # (outputs,)

    def __call__(self, values: Floats) -> Floats:
        return values @ self.weights + self.biases


def _sigmoid(values: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(values / 2)


@dataclass
class Gru:
    """A gated recurrent unit (Cho et al., 2014). Each part gives reset gates, update gates and candidates."""

    from_inputs: Dense
    from_state: Dense

    @property
    def width(self) -> int:
        return len(self.from_state.weights)

    def step(self, driven: Floats, state: Floats) -> Floats:
        """The next (rows, width) state. Driven is what `from_inputs` gives."""
        own, gates = self.from_state(state), 2 * self.width
        opened = _sigmoid(driven[:, :gates] + own[:, :gates])
        candidate = np.tanh(driven[:, gates:] + opened[:, : self.width] * own[:, gates:])
        return candidate + opened[:, self.width :] * (state - candidate)


@dataclass
class Block:
    """A residual unit. Its hidden neurons also read the context."""

    shortcut: Dense
    hidden: Dense
    output: Dense

    def __call__(self, values: Floats, context: Floats) -> Floats:
        sums = self.hidden(np.hstack([values, context]))
        return self.shortcut(values) + self.output(sums * _sigmoid(sums))


class Memory(NamedTuple):
    """What a network keeps of its last tick."""

    state: Floats  # (rows, width)
    activity: Floats  # (rows, 1), m/s
    velocities: Floats  # as of `Ticks`


@dataclass
class MotionNetwork:
    descriptor: MotionDescriptor
    gru: Gru
    blocks: list[Block]  # from the state to the shapes' values; those after the first decode a subspace

    def tick(self, memory: Memory, tick: Ticks) -> Memory:
        state = self.gru.step(self.gru.from_inputs(tick.inputs(memory.velocities)), memory.state)
        return Memory(state, next_activity(memory.activity, tick.velocities), tick.velocities)

    def values(self, memory: Memory, ahead: Ticks, shares: Floats) -> Floats:
        """(frames, shapes), at (frames, 1) shares of the way from the last tick to a guess at the next."""
        guess = self.tick(memory, ahead)
        values = memory.state + shares * (guess.state - memory.state)
        for block in self.blocks:
            values = block(values, ahead.context)
        return values * liveliness(memory.activity + shares * (guess.activity - memory.activity))

    def play(self, skeleton: Skeleton, clip: Clip, shaping: Floats, loop: bool = False) -> Floats:
        """(frames, shapes), with the arguments of `MotionDescriptor.frames`. A loop's end leads into its start."""
        frames, count = self.descriptor.frames(skeleton, clip, shaping), len(clip.matrices)
        if loop and count > 1:
            frames = frames.looped(1 + int(np.ceil(SETTLING_SECONDS * clip.fps / count)))
        ticks, last = frames.ticks(), frames.last_ticks
        driven = self.gru.from_inputs(ticks.inputs().astype(np.float32))[:, None]
        states = np.zeros((len(driven), 1, self.gru.width), np.float32)
        for tick in range(1, len(states)):
            states[tick] = self.gru.step(driven[tick], states[tick - 1])
        memory = Memory(states[last, 0], activities(ticks.velocities)[last], ticks.velocities[last])
        return self.values(memory, frames.ahead(), (frames.times - last)[:, None])[-count:].astype(np.float32)
