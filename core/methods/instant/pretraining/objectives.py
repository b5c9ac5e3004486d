"""The usual energy, over many outfits: each step takes a few of them."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import torch
from scipy import sparse
from torch import Tensor, nn

from ....data.arrays import Floats
from ....data.job import Quality
from ....models.psd_basis import SparseMap
from ....parallel.threads import in_threads
from ....physics.backend import Backend, Shaping
from ....physics.constants import TERMS, WIDTH
from ....physics.system import ClothSystem
from ....training.devices import Plan
from ....training.optimiser import LearningRates, Optimiser
from ....training.quality import mean_quality, measure
from ..drape_network import pose_codes, predict
from ..pose_network import displacement
from .examples import Example
from .soap import Soap

RATE, CODE_RATE = 4e-3, 3e-2
BATCH = 2 * WIDTH
# A network errs more on a garment that it has never seen, so it learns to keep further off the skin.
WIDER_GAP, FIRMER_CONTACT = 1.2, 2.0
LARGEST_GRADIENT = 1.5  # of the usual one


class Attempt(NamedTuple):
    """The arguments of Backend.evaluate."""

    offsets: Tensor
    weights: Tensor
    matrices: Tensor
    shaping: Shaping | None


def in_torch(value: Any, device: torch.device) -> Any:
    """Arrays and sparse matrices, also those within lists and dataclasses."""
    if isinstance(value, np.ndarray):
        return torch.from_numpy(value).to(device) if value.dtype != np.float64 else value
    if sparse.issparse(value):
        return SparseMap(value).to(device)
    if isinstance(value, list):
        return [in_torch(item, device) for item in value]
    if dataclasses.is_dataclass(value):
        kind: Any = type(value)
        return kind(**{name: in_torch(item, device) for name, item in vars(value).items()})
    return value


def _measured(backend: Backend, attempt: Attempt) -> Quality:
    offsets, weights, matrices, shaping = attempt
    return measure(backend, lambda _: offsets, weights, matrices, len(matrices), lambda _: shaping)


class _OverOutfits:
    keeps_best = False  # a few held-out outfits say less than the falling rate does

    def __init__(
        self,
        weights: nn.ParameterDict,
        examples: list[Example],
        held_out: int,
        plan: Plan,
        at_once: int,
        rate: float,
        seed: int,
    ) -> None:
        """The first few examples are held out, and a step takes several others at once.

        The rate is a share of that for fresh weights.
        """
        self.model: nn.Module = weights.to(plan.device)
        self._weights: dict[str, Any] = dict(weights.items())
        self._held_out, self._rate = held_out, rate
        self._backends: list[Backend] = [plan.backend(self.physics(example.system)) for example in examples]
        self._examples = [in_torch(dataclasses.replace(example, system=None), plan.device) for example in examples]  # type: ignore[arg-type]
        self._firsts = [torch.from_numpy(example.system.skin.weights).to(plan.device) for example in examples]
        self._rng = np.random.default_rng(seed)
        self._at_once = min(at_once, len(examples) - held_out)
        self._queue: list[int] = []
        self.poses_seen = 0

    @staticmethod
    def physics(system: ClothSystem) -> ClothSystem:
        return system

    def attempt(self, index: int, rng: np.random.Generator) -> Attempt:
        raise NotImplementedError

    def start(self) -> LearningRates:
        self._usual: Tensor | None = None
        self._soaps = {array: Soap(array) for array in self._weights.values() if array.ndim == 2}
        self._rates: LearningRates = {
            array: self._rate * (CODE_RATE if "_code" in name else RATE) for name, array in self._weights.items()
        }
        return self._rates

    def descend(self, optimiser: Optimiser, share: float) -> Tensor:
        if len(self._queue) < self._at_once:
            self._queue = self._rng.permutation(range(self._held_out, len(self._examples))).tolist()
        chosen, self._queue = self._queue[: self._at_once], self._queue[self._at_once :]
        rngs, found = self._rng.spawn(len(chosen)), {}
        in_threads(
            lambda slot, _: found.update({slot: self._gradients(chosen[slot], rngs[slot])}), [range(0)] * len(chosen)
        )
        energies, gradients = zip(*(found[slot] for slot in sorted(found)), strict=True)
        self.poses_seen += sum(energy.shape[1] for energy in energies)
        sizes = torch.stack(gradients).norm(dim=1) + 1e-12
        self._usual = (
            sizes.mean() if self._usual is None else self._usual.lerp(sizes.minimum(3 * self._usual).mean(), 0.02)
        )
        total = (LARGEST_GRADIENT * self._usual / sizes).clamp(max=1) @ torch.stack(gradients)
        if not torch.isfinite(sizes.sum()):
            return sizes.sum()
        for (array, rate), gradient in zip(
            self._rates.items(), total.split([array.numel() for array in self._rates]), strict=True
        ):
            if array in self._soaps:
                self._soaps[array].step(gradient.view_as(array), rate * optimiser.rate)
            else:
                array.grad = gradient
        optimiser.step()
        return torch.cat(energies, 1).sum()

    def _gradients(self, index: int, rng: np.random.Generator) -> tuple[Tensor, Tensor]:
        """One outfit's (TERMS, poses) energies, and the gradient on all the weights in a row."""
        attempt = self.attempt(index, rng)
        result = self._backends[index].evaluate(*attempt)
        # Stiff or large outfits, and extreme poses, must not drown out the rest.
        strain = result.energies[TERMS.index("membrane")] + result.energies[TERMS.index("contact")] + 1e-3
        say = torch.rsqrt(strain.median() * torch.maximum(strain, strain.median()))
        loss = (attempt.offsets * (result.on_offsets * say)).sum() + (
            attempt.weights * result.on_weights
        ).sum() * say.mean()
        gradients = torch.autograd.grad(loss, list(self._rates), materialize_grads=True)
        return result.energies, torch.cat([gradient.flatten() for gradient in gradients])

    def measure(self, network: bool = True) -> Quality:
        qualities = []
        for index in range(self._held_out):
            with torch.no_grad():
                offsets, weights, matrices, shaping = self.attempt(index, np.random.default_rng(index))
            if not network:
                offsets, weights = 0 * offsets, self._firsts[index]
            qualities.append(_measured(self._backends[index], Attempt(offsets, weights, matrices, shaping)))
        return mean_quality(qualities, [1] * len(qualities))

    def preview(self) -> None:
        return None

    def divergence_cause(self) -> str:
        return "Training kept overflowing. Bring the wardrobe's fabrics nearer to the presets, or try another seed."

    def arrays(self) -> dict[str, Floats]:
        return {name: array.detach().cpu().numpy() for name, array in self._weights.items()}


class DrapeObjective(_OverOutfits):
    stage = "Training Instant Drape"

    @staticmethod
    def physics(system: ClothSystem) -> ClothSystem:
        probes = system.probes
        beneath = probes.on_body & (probes.facings > 0)
        gaps = np.where(beneath, probes.gaps * np.float32(WIDER_GAP), probes.gaps)
        return dataclasses.replace(
            system, probes=probes._replace(gaps=gaps, stiffnesses=probes.stiffnesses * np.float32(FIRMER_CONTACT))
        )

    def attempt(self, index: int, rng: np.random.Generator) -> Attempt:
        example = self._examples[index]
        inputs, rows = example.inputs, torch.from_numpy(rng.integers(len(example.poses), size=BATCH))
        prediction, on_pairs = predict(torch, self._weights, inputs), []
        for joint, shapes, readings in zip(inputs.joints, prediction.shapes, example.readings[:, rows], strict=True):
            on_pairs.append(shapes @ pose_codes(torch, self._weights, joint.kind, readings))
        on_nodes = inputs.from_pairs @ torch.cat(on_pairs) + prediction.still[..., None]
        offsets = example.cleared[..., None] + inputs.influence[:, None, None] * (inputs.graph.spreading @ on_nodes)
        return Attempt(offsets, prediction.weights, example.poses[rows], None)


class PoseObjective(_OverOutfits):
    """The examples all have aligned poses."""

    stage = "Training Drape This Pose"

    def attempt(self, index: int, rng: np.random.Generator) -> Attempt:
        example = self._examples[index]
        aligned, unmoved = example.aligned, example.poses[:WIDTH]
        offsets = displacement(self._weights, aligned.inputs, example.inputs.graph).transpose(1, 2)
        matrices = torch.eye(4, device=offsets.device).expand_as(unmoved)
        return Attempt(offsets, self._firsts[index], matrices, Shaping(aligned.cloth, aligned.body, recuts=False))
