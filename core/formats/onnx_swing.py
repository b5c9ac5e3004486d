"""A frame of the swing's network, for version 2 of the ONNX contract. It gives what `MotionNetwork.play` does."""

from typing import Any, NamedTuple

import numpy as np

from ..data.dynamics import Swing
from ..data.motion_descriptor import FASTEST, JOLT, ON_TICK, RATE, Stance, Ticks
from ..data.recurrent import Memory

MOST_TICKS = 3  # in a frame; time beyond that is dropped


class State(NamedTuple):
    """Each is (batch, numbers), and all zeros at the start."""

    age: Any  # frames, up to 2
    was_cut: Any
    phase: Any  # ticks since the last
    travel: Any  # the velocities summed over that time
    velocities: Any  # of the last frame
    back: Any
    place: Any
    context: Any
    state: Any  # these three are the `Memory`
    activity: Any
    tick_velocities: Any


def state_sizes(swing: Swing) -> State:
    network = swing.network
    velocities, width = 6 + network.descriptor.pose_count, network.gru.width
    context = len(network.blocks[0].hidden.weights) - width
    return State(1, 1, 1, velocities, velocities, 9, 3, context, width, 1, velocities)


def step(swing: Swing, matrices: Any, shaping: Any, seconds: Any, packed: Any) -> tuple[Any, Any]:
    """The (batch, shapes) values of the keys, and the next state, for numpy's arrays or a graph's values.

    The matrices are those of `MotionDescriptor.stance`, and the (batch, 1) seconds are since the last frame.
    """
    network, ends = swing.network, np.cumsum(state_sizes(swing)).tolist()
    last = State(*(packed[:, first:end] for first, end in zip([0, *ends], ends, strict=False)))
    has_begun, has_moved = np.minimum(last.age, 1), np.maximum(last.age - 1, 0)
    stance = network.descriptor.stance(matrices)
    context, earlier = stance.context(shaping), last.context[:, : network.descriptor.pose_count]
    moves = stance.moves_from(Stance(last.back.reshape(-1, 3, 3), stance.size, last.place, earlier))
    velocities = has_begun * moves / np.maximum(seconds, 1e-6)
    change = np.square(velocities - last.velocities)
    jolt = has_moved * change[:, :3].sum(1, keepdims=True) + change[:, 3:].sum(1, keepdims=True)
    is_cut = (1 - last.was_cut) * (jolt > JOLT**2)
    velocities = _blend(np.minimum(np.maximum(velocities, -FASTEST), FASTEST), last.velocities, is_cut)

    memory = Memory(last.state, last.activity, _blend(velocities, last.tick_velocities, has_moved))
    phase, travel = last.phase, last.travel
    left = span = has_begun * seconds * RATE
    for _ in range(MOST_TICKS):
        needed = 1 - phase
        is_due = left + ON_TICK > needed
        at_tick = _blend(context, last.context, np.maximum(left - needed, 0) / np.maximum(span, 1e-6))
        ticked = network.tick(memory, Ticks(at_tick, travel + needed * velocities))
        memory = Memory(*(_blend(*pair, is_due) for pair in zip(memory, ticked, strict=True)))
        left, phase, travel = left - is_due * needed, phase * (1 - is_due), travel * (1 - is_due)
    left = np.minimum(left, 1 - phase)
    phase, travel = phase + left, travel + left * velocities
    values = network.values(memory, Ticks(context, travel + (1 - phase) * velocities), phase)
    seen = velocities, stance.back.reshape(-1, 9), stance.place, context
    return swing.as_keys(values), np.hstack(State(has_begun + 1, is_cut, phase, travel, *seen, *memory))


def _blend(first: Any, second: Any, share: Any) -> Any:
    return first * (1 - share) + second * share
