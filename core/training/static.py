"""The objective of PBNS: the least energy in every pose, with no examples."""

from typing import Any

import torch
from torch import Tensor, nn

from ..data.arrays import Floats
from ..data.deformer import Deformer
from ..data.job import Quality
from ..models.basis import Basis
from ..models.outfit import OutfitModel
from ..physics.backend import Backend
from .blame import blame
from .quality import measure
from .setup import Setup

K = dict(batch=16, net=3e-3, fine=0.004, power=1.0, wlr=1e-2, robust=0.5)
FOCUS_SHARE = 4  # one pose in this many is one that the artist asked for


class StaticObjective:
    stage = "Training"
    keeps_best = True

    def __init__(
        self, setup: Setup, outfit: OutfitModel, backend: Backend, training: Floats, held_out: Floats, seed: int
    ) -> None:
        """Poses are (poses, bones, 4, 4) skinning matrices."""
        self.model: nn.Module = outfit
        self._setup, self._outfit, self._backend = setup, outfit, backend
        self._training, self._held_out = outfit.table(training), outfit.table(held_out)
        self._generator = torch.Generator().manual_seed(seed)
        self._queue = torch.zeros(0, dtype=torch.int64)
        self._batch = K["batch"]

    def parameter_groups(self) -> list[dict[str, Any]]:
        groups = []
        for garment in self._outfit.garments:
            groups.append({"params": list(garment.network.parameters()), "peak": K["net"]})
            groups.append({"params": [garment.weight_logs], "peak": K["wlr"]})
            groups += basis_groups(garment.basis, 1.0)
        return groups

    def descend(self, share: float) -> Tensor:
        while len(self._queue) < self._batch:
            self._queue = torch.randperm(len(self._training), generator=self._generator).to(
                self._training.matrices.device
            )
        poses, self._queue = self._training[self._queue[: self._batch]], self._queue[self._batch :]
        offsets, weights = self._outfit(poses), self._outfit.weights()
        result = self._backend.evaluate(offsets, weights, poses.matrices)
        if K["robust"]:
            e = result.energies[0] + result.energies[3]
            self.typical = 0.98 * getattr(self, "typical", e.median()) + 0.02 * e.median()
            result.on_offsets.mul_((self.typical / e.clamp(min=self.typical)) ** K["robust"])
        torch.autograd.backward([offsets, weights], [result.on_offsets, result.on_weights])
        return result.energies.sum()

    def measure(self) -> Quality:
        poses = self._held_out
        return measure(self._backend, lambda rows: self._outfit(poses[rows]), self._outfit.weights(), poses.matrices)

    def preview(self) -> Deformer:
        return self._outfit.export(self._setup.automatic_pins)

    def blame(self) -> str:
        return blame(self._setup)


def basis_groups(basis: Basis, factor: float) -> list[dict[str, Any]]:
    """A level's step is in proportion to its spacing, so that each strains the cloth alike."""
    return [
        {"params": [shapes], "peak": factor * K["fine"] * 0.01 * (spacing / 0.01) ** K["power"]}
        for shapes, spacing in zip(basis.shapes, basis.spacings, strict=True)
    ]
