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


class Backend(Protocol):
    system: ClothSystem

    def evaluate(self, offsets: Tensor, weights: Tensor, matrices: Tensor) -> Evaluation: ...

    def inspect(self, offsets: Tensor, weights: Tensor, matrices: Tensor) -> tuple[Tensor, Contacts]:
        """All the system's points, (points, 3, poses), m, and their contacts."""
        ...

    def pose(self, offsets: Tensor, weights: Tensor, matrices: Tensor) -> Tensor:
        """The skinned cloth, (vertices, 3, poses), m."""
        ...

    def pull_back(self, vectors: Tensor, weights: Tensor, matrices: Tensor) -> Tensor:
        """Turn posed (vertices, 3, poses) vectors back, as a force on the cloth becomes one on the offsets."""
        ...
