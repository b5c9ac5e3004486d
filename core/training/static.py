"""The objective of PBNS: the least energy in every pose, with no examples."""

from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from ..data.arrays import Floats
from ..data.deformer import Deformer
from ..data.job import Quality
from ..models.moving import near_origin
from ..models.outfit import OutfitModel
from ..physics.backend import Backend
from ..physics.constants import TERMS, WIDTH
from ..poses.choose import PoseSet
from .blame import blame
from .quality import measure
from .setup import Setup

CPU_BATCH, GPU_BATCH = 16, 32
NETWORK_RATE, WEIGHT_RATE = 1.2e-2, 1e-2
SHAPE_RATE = 0.005  # of a level's spacing, so that a step strains the cloth alike at every level
RESUMED_RATE = 0.4  # of those, for a garment that is already trained
FOCUS_SHARE = 0.25  # of a batch, for the poses that the artist asked for


class StaticObjective:
    stage = "Training"

    def __init__(
        self, setup: Setup, outfit: OutfitModel, backend: Backend, poses: PoseSet, focus: Floats | None, seed: int
    ) -> None:
        """Focus is (poses, bones, 4, 4) skinning matrices to train more on."""
        self.model: nn.Module = outfit
        self.keeps_best = focus is None  # the held-out poses know nothing of the focus
        self._setup, self._outfit, self._backend = setup, outfit, backend
        extra = poses.training[:0] if focus is None else np.concatenate([near_origin(pose[None]) for pose in focus])
        self._count, self._focus_count = len(poses.training), len(extra)
        self._training, self._held_out = (
            outfit.table(np.concatenate([poses.training, extra])),
            outfit.table(poses.held_out),
        )
        self._rng = np.random.default_rng(seed)
        self._batches: list[Tensor] = []
        self._usual_strain: Tensor | None = None

    def parameter_groups(self) -> list[dict[str, Any]]:
        self._usual_strain = None  # asked again after a setback, when this has overflowed too
        groups = []
        for garment, drape in zip(self._outfit.garments, self._setup.drapes, strict=True):
            factor = 1 if drape is None else RESUMED_RATE
            groups.append({"params": list(garment.network.parameters()), "peak": factor * NETWORK_RATE})
            groups.append({"params": [garment.weight_logs], "peak": factor * WEIGHT_RATE})
            for shapes, spacing in zip(garment.basis.shapes, garment.basis.spacings, strict=True):
                groups.append({"params": [shapes], "peak": factor * SHAPE_RATE * spacing})
        return groups

    def descend(self) -> Tensor:
        self._batches = self._batches or self._epoch()
        poses = self._training[self._batches.pop()]
        offsets, weights = self._outfit(poses), self._outfit.weights()
        result = self._backend.evaluate(offsets, weights, poses.matrices)
        result.on_offsets.mul_(self._say(result.energies))
        torch.autograd.backward([offsets, weights], [result.on_offsets, result.on_weights])
        return result.energies.sum()

    def _epoch(self) -> list[Tensor]:
        device = self._training.matrices.device
        # Each thread of the CPU path needs a block of its own.
        size = max(CPU_BATCH, WIDTH * min(torch.get_num_threads(), 8)) if device.type == "cpu" else GPU_BATCH
        rows = np.resize(self._rng.permutation(self._count), (max(self._count // size, 1), size))
        if self._focus_count:
            asked = rows[:, : int(FOCUS_SHARE * size)]
            asked[:] = self._count + self._rng.integers(self._focus_count, size=asked.shape)
        return list(torch.from_numpy(rows).to(device))

    def _say(self, energies: Tensor) -> Tensor:
        """(poses,) weights. A split or a crouch has many times the strain of a walk, and would crease every pose."""
        strain = energies[TERMS.index("membrane")] + energies[TERMS.index("contact")] + 1e-12
        middle = strain.sort().values[len(strain) // 2]
        self._usual_strain = middle if self._usual_strain is None else self._usual_strain.lerp(middle, 0.02)
        return torch.sqrt(self._usual_strain / torch.maximum(strain, self._usual_strain))

    def measure(self) -> Quality:
        poses = self._held_out
        return measure(self._backend, lambda rows: self._outfit(poses[rows]), self._outfit.weights(), poses.matrices)

    def preview(self) -> Deformer:
        return self._outfit.export(self._setup.automatic_pins)

    def blame(self) -> str:
        return blame(self._setup)
