"""Fit a new recurrent network to examples. Swing, Learn From Simulation and soft tissue all start with this."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from torch import Tensor

from ..data.arrays import Bools, Floats
from ..data.job import Observer, Settings
from ..data.motion_descriptor import Frames, MotionDescriptor
from ..models.recurrent import RecurrentModel
from ..physics.tensors import constant
from .budget import Budget
from .loop import Objective, Training
from .sequences import Coded, SequenceObjective, Sequences, joined_ticks
from .subspace import AutoencoderObjective, principal_shapes


@dataclass(frozen=True)
class Design:
    stage: str  # a few words for the user
    shapes: int
    width: int  # of the state
    frequencies: tuple[float, float]  # Hz, at which the state rings at first
    latent: int = 0  # codes of a subspace between the state and the shapes; 0 for none
    divergence: float = 0.0  # the weight that makes those normally distributed
    objective: type[SequenceObjective] = SequenceObjective


class Taught(NamedTuple):
    """A clip's example, at the rate of the ticks."""

    offsets: Floats  # (frames, vertices, 3), m, before skinning
    is_known: Bools  # (frames,)


class Regressed(NamedTuple):
    network: RecurrentModel
    shapes: Tensor  # (vertices, 3, shapes), m
    examples: Coded
    sequences: Sequences  # of all the clips


def regress(
    design: Design,
    descriptor: MotionDescriptor,
    clips: Sequence[Frames],
    taught: Sequence[Taught],
    steps: int,
    observer: Observer,
    divergence_cause: str,
    rng: np.random.Generator,
) -> Regressed:
    """The first clips are those that are taught. The network is small, and stays on the CPU."""
    sequences, is_known = Sequences(clips), joined_ticks([one.is_known for one in taught])
    offsets = joined_ticks([one.offsets for one in taught])
    offsets[~is_known] = 0
    shapes, target = principal_shapes(offsets, design.shapes, rng)
    del offsets
    examples = Coded(Sequences(clips[: len(taught)]), constant(is_known), [target])
    outputs = design.latent or design.shapes
    network = RecurrentModel(descriptor, sequences.inputs.numpy(), outputs, design.width, design.frequencies, rng)

    def train(objective: Objective) -> None:
        Training(objective, Budget(Settings(steps=steps)), observer).run()

    if design.latent:
        train(autoencoder := AutoencoderObjective(network, examples, design.divergence, divergence_cause, rng))
        examples = autoencoder.hand_over()
    train(design.objective(network, examples, design.stage, divergence_cause, rng))
    return Regressed(network, shapes, examples, sequences)
