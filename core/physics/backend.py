"""What training asks of the physics, whichever device it runs on.

Offsets are (vertices, 3, poses), m, added before skinning. Weights are (vertices, influences), for the bones of the
system's skin. Matrices are (poses, bones, 4, 4).
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import torch
from torch import Tensor

from .reference import Contacts
from .system import ClothSystem


class Evaluation(NamedTuple):
    energies: Tensor  # (TERMS, poses), J
    on_offsets: Tensor  # the gradient of their sum
    on_weights: Tensor  # likewise; it may be left at zero for a weight of zero


class Shaping(NamedTuple):
    """Another body shape or garment size for each pose, as (points, 3, poses) offsets before skinning, m."""

    cloth: Tensor  # pins hold the cloth here, and its own offsets come on top
    body: Tensor
    recuts: bool = True  # whether the cloth's rest shape changes alike; needs the StVK membrane


class Backend(ABC):
    def __init__(self, system: ClothSystem, device: torch.device) -> None:
        self.system = system
        self._rest = torch.from_numpy(system.rest).to(device)

    @abstractmethod
    def evaluate(
        self, offsets: Tensor, weights: Tensor, matrices: Tensor, shaping: Shaping | None = None
    ) -> Evaluation:
        """The energy and its gradient, with contacts searched anew."""

    @abstractmethod
    def inspect(
        self, offsets: Tensor, weights: Tensor, matrices: Tensor, shaping: Shaping | None = None
    ) -> tuple[Tensor, Contacts]:
        """All the system's points, (points, 3, poses), m, and their contacts."""

    @abstractmethod
    def _lbs(self, rest: Tensor, offsets: Tensor, weights: Tensor, matrices: Tensor) -> Tensor:
        """Linear blend skinning of a (vertices, 3) rest shape plus offsets."""

    def pose(self, offsets: Tensor, weights: Tensor, matrices: Tensor) -> Tensor:
        """The skinned cloth, (vertices, 3, poses), m."""
        return self._lbs(self._rest, offsets, weights, matrices)

    def pull_back(self, vectors: Tensor, weights: Tensor, matrices: Tensor) -> Tensor:
        """The transpose of LBS, which turns (vertices, 3, poses) forces on the posed cloth into ones on the offsets."""
        transposed = matrices.mT.clone()
        transposed[:, :, :, 3] = 0
        return self._lbs(torch.zeros_like(self._rest), vectors, weights, transposed)
