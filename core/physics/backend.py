"""What training asks of the physics, whichever device it runs on.

Offsets are (vertices, 3, poses), m, added before skinning. Weights are (vertices, influences), for the bones of the
system's skin. Matrices are (poses, bones, 4, 4).
"""

from typing import NamedTuple, Protocol

from torch import Tensor

from .reference import Contacts
from .system import ClothSystem


class Evaluation(NamedTuple):
    energies: Tensor  # (TERMS, poses), J
    on_offsets: Tensor  # the gradient of their sum
    on_weights: Tensor  # likewise; it may be left at zero for a weight of zero


class Shaping(NamedTuple):
    """What differs from the system in each pose, as (points, 3, poses) offsets before skinning, m."""

    cloth: Tensor  # pins hold the cloth here, and its own offsets come on top
    body: Tensor
    recuts: bool = True  # whether the cloth's unstretched shape changes alike; needs the StVK membrane


class Backend(Protocol):
    system: ClothSystem

    def evaluate(
        self, offsets: Tensor, weights: Tensor, matrices: Tensor, shaping: Shaping | None = None
    ) -> Evaluation: ...

    def inspect(
        self, offsets: Tensor, weights: Tensor, matrices: Tensor, shaping: Shaping | None = None
    ) -> tuple[Tensor, Contacts]:
        """All the system's points, (points, 3, poses), m, and their contacts."""
        ...

    def pose(self, offsets: Tensor, weights: Tensor, matrices: Tensor) -> Tensor:
        """The skinned cloth, (vertices, 3, poses), m."""
        ...

    def pull_back(self, vectors: Tensor, weights: Tensor, matrices: Tensor) -> Tensor:
        """Turn posed (vertices, 3, poses) vectors back, as a force on the cloth becomes one on the offsets."""
        ...
