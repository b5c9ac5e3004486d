"""The objective of PBNS: the least energy in every pose, with no examples."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor, nn

from ..data.arrays import Floats
from ..data.deformer import Deformer
from ..data.job import Quality
from ..data.outfit import Skin
from ..models.dynamic_outfit import near_origin
from ..models.garment import GarmentModel
from ..models.outfit import OutfitModel, PoseTable
from ..models.shape_space import ShapeSpace
from ..physics.backend import Evaluation, Shaping
from ..physics.constants import TERMS
from ..physics.setup import Setup
from ..physics.system import ClothSystem
from ..poses.sampling import PoseSet
from .devices import Plan
from .divergence import divergence_cause
from .optimiser import LearningRates, Optimiser, backward
from .quality import measure

NETWORK_RATE, WEIGHT_RATE = 1.2e-2, 2.5e-2
SHAPE_RATE = 0.003  # of a level's spacing, so that a step strains the cloth alike at every level
RESUMED_RATE = 0.4  # of those, for a garment that is already trained
STEPS_PER_WEIGHTS = 4  # skin weights change slowly, and are as dear to update as the shapes
ROOMY_SHARE, ROOMY_GAP = 0.35, 1.75  # of the training, and of the gap between layers; this pulls hooked hems free
SMALL_BATCH_SHARE = 0.5  # after this, noise matters more than the number of steps, and a larger batch is cheaper


class StaticObjective:
    stage = "Training"
    focus_share = 0.25  # of a batch, for the poses that the artist asked for

    def __init__(
        self,
        setup: Setup,
        outfit: OutfitModel,
        plan: Plan,
        poses: PoseSet,
        focus: Floats | None,
        seed: int,
        shape_space: ShapeSpace | None = None,
    ) -> None:
        """Focus is (poses, bones, 4, 4) skinning matrices to train more on."""
        self.model: nn.Module = outfit
        self.keeps_best = focus is None  # the held-out poses know nothing of the focus
        self._setup, self._outfit, self._plan = setup, outfit, plan
        self.backend = self._early_backend = plan.backend(setup.system)
        if None in setup.drapes and not setup.system.probes.on_body.all():
            self._early_backend = plan.backend(_with_roomy_layers(setup.system))
        extra = poses.training[:0] if focus is None else np.concatenate([near_origin(pose[None]) for pose in focus])
        self._count, self._focus_count = len(poses.training), len(extra)
        self._shape_space = shape_space and shape_space.to(plan.device)
        self._training = self._table(np.concatenate([poses.training, extra]), [seed, 2])
        self._held_out = self._table(poses.held_out, [seed, 3])
        self.poses_seen = 0
        self._rng = np.random.default_rng(seed)
        self._batches: list[Tensor] = []
        self._usual_strain: Tensor | None = None

    def _table(self, matrices: Floats, seed: list[int]) -> PoseTable:
        if self._shape_space is None:
            return self._outfit.table(matrices)
        slid = self._shape_space.draw(len(matrices), np.random.default_rng(seed))
        return self._outfit.table(matrices, slid, self._shape_space.amounts(slid))

    def _shaping(self, poses: PoseTable) -> Shaping | None:
        return None if self._shape_space is None else self._shape_space(poses.amounts)

    def start(self) -> LearningRates:
        self._usual_strain = None
        self._weights = self._outfit.weights()
        self._on_weights: list[Tensor] = []
        rates: LearningRates = {}
        for garment, drape in zip(self._outfit.garments, self._setup.drapes, strict=True):
            factor = 1 if drape is None else RESUMED_RATE
            rates |= dict.fromkeys(garment.network.parameters(), factor * NETWORK_RATE)
            rates[garment.weight_logs] = factor * WEIGHT_RATE
            for shapes, spacing in zip(garment.basis.shapes, garment.basis.spacings, strict=True):
                rates[shapes] = factor * SHAPE_RATE * spacing
        return rates

    def descend(self, optimiser: Optimiser, share: float) -> Tensor:
        outfit, backend = self._outfit, self._early_backend if share < ROOMY_SHARE else self.backend
        size = self._plan.batch * (2 if self._plan.is_fused and share > SMALL_BATCH_SHARE else 1)
        if not self._batches or len(self._batches[0]) != size:
            self._batches = self._epoch(size)
        chosen = self._batches.pop()
        poses = self._training[chosen]
        self.poses_seen += size
        codes = [self.vary(one) for one in outfit.codes(poses)]
        offsets = outfit.offsets(codes)
        result = backend.evaluate(offsets, self._weights, poses.matrices, self._shaping(poses))
        on_offsets = self.gradient(result, offsets, chosen)
        parts = on_offsets.split(np.diff(self._setup.system.firsts).tolist())
        on_codes = [_step_shapes(*one, optimiser) for one in zip(outfit.garments, parts, codes, strict=True)]
        backward(codes, on_codes)
        self._on_weights.append(result.on_weights)
        if len(self._on_weights) == STEPS_PER_WEIGHTS:
            backward([self._weights], [torch.stack(self._on_weights).sum(0)])
        optimiser.step()
        if len(self._on_weights) == STEPS_PER_WEIGHTS:
            self._weights, self._on_weights = outfit.weights(), []
        return result.energies.sum()

    def vary(self, codes: Tensor) -> Tensor:
        """The (keys + 1, poses) codes to train with."""
        return codes

    def gradient(self, result: Evaluation, offsets: Tensor, chosen: Tensor) -> Tensor:
        """On the (vertices, 3, poses) offsets, m. Chosen are the (poses,) rows among the training and focus poses."""
        return result.on_offsets.mul_(self._say(result.energies))

    def _epoch(self, size: int) -> list[Tensor]:
        rows = np.resize(self._rng.permutation(self._count), (max(self._count // size, 1), size))
        if self._focus_count:
            asked = rows[:, : int(self.focus_share * size)]
            asked[:] = self._count + self._rng.integers(self._focus_count, size=asked.shape)
        return list(torch.from_numpy(rows).to(self._plan.device))

    def _say(self, energies: Tensor) -> Tensor:
        """(poses,) weights. A split or a crouch has many times the strain of a walk, and would crease every pose."""
        strain = energies[TERMS.index("membrane")] + energies[TERMS.index("contact")] + 1e-12
        middle = strain.sort().values[len(strain) // 2]
        self._usual_strain = middle if self._usual_strain is None else self._usual_strain.lerp(middle, 0.02)
        return torch.sqrt(self._usual_strain / torch.maximum(strain, self._usual_strain))

    def measure(self) -> Quality:
        outfit = self._outfit
        return self._measure(lambda poses: outfit.offsets(outfit.codes(poses)), outfit.weights())

    def measure_skinned(self) -> Quality:
        """With the first weights and no offsets."""
        weights = torch.from_numpy(self._setup.system.skin.weights).to(self._plan.device)
        return self._measure(lambda poses: weights.new_zeros(len(weights), 3, len(poses)), weights)

    def measure_faded(self, kept: list[Floats], skins: list[Skin]) -> Quality:
        """With each garment's (vertices,) share of its offsets and these skins, both on the artist's vertices."""
        outfit, meshes, count = self._outfit, self._setup.meshes, len(self._outfit.skeleton.names)
        shares = np.concatenate([mesh.from_artist @ share for mesh, share in zip(meshes, kept, strict=True)])
        dense = np.vstack([mesh.from_artist @ skin.dense(count) for mesh, skin in zip(meshes, skins, strict=True)])
        first = self._setup.system.skin
        weights = np.take_along_axis(dense, first.bones, axis=1) * (first.weights > 0) + 1e-6 * first.weights
        scale, blend = (
            torch.tensor(array, dtype=torch.float32, device=self._plan.device)
            for array in (shares[:, None, None], weights / weights.sum(1, keepdims=True))
        )
        return self._measure(lambda poses: scale * outfit.offsets(outfit.codes(poses)), blend)

    def _measure(self, offsets_of: Callable[[PoseTable], Tensor], weights: Tensor) -> Quality:
        poses, batch = self._held_out, self._plan.batch
        return measure(
            self.backend,
            lambda rows: offsets_of(poses[rows]),
            weights,
            poses.matrices,
            batch,
            lambda rows: self._shaping(poses[rows]),
        )

    def preview(self) -> Deformer:
        return self._outfit.export(self._setup.automatic_pins)

    def divergence_cause(self) -> str:
        return divergence_cause(self._setup)


def _with_roomy_layers(system: ClothSystem) -> ClothSystem:
    probes = system.probes
    gaps = np.where(probes.on_body, probes.gaps, probes.gaps * np.float32(ROOMY_GAP))
    return replace(system, probes=probes._replace(gaps=gaps))


@torch.no_grad()
def _step_shapes(garment: GarmentModel, on_offsets: Tensor, codes: Tensor, optimiser: Optimiser) -> Tensor:
    """Returns the (keys + 1, poses) gradient on the codes, for a (vertices, 3, poses) one on the offsets."""
    levels = garment.basis.gradients(garment.masked(on_offsets))
    return torch.stack([optimiser.step_shapes(shapes, gradient, codes) for shapes, gradient in levels]).sum(0)
