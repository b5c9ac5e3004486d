"""The static objective with examples: springs pull the cloth to them, and contact holds in poses that have none."""

import numpy as np
import torch
from torch import Tensor

from ...models.outfit import OutfitModel
from ...physics.backend import Evaluation
from ...physics.constants import TERMS
from ...poses.sampling import PoseSet
from ...training.devices import Plan
from ...training.static_objective import StaticObjective
from .targets import Targets

EXAMPLE_STIFFNESS = 2e4  # N/m³ with no physics
FADING = 5e-3  # its factor as physics nears 1; at the default physics it is about as stiff as the fabric
FULL_PULL = 0.02  # m on an adult; larger errors, such as swing, pull no harder (a robust loss)
MEAN_SHARE = 0.01  # of that stiffness, toward the examples' mean, in poses that have no example
CODE_NOISE = 0.15


class ExampleObjective(StaticObjective):
    stage = "Learning from examples"
    focus_share = 0.5
    whitens = False  # else the keys learn what sets single examples apart, and miss new poses

    def __init__(
        self, model: OutfitModel, plan: Plan, poses: PoseSet, seed: int, targets: dict[int, Targets], physics: float
    ) -> None:
        """Targets are by the garment's number. The setup's fabrics are already weakened to suit."""
        super().__init__(model, plan, poses, seed, np.concatenate([one.matrices for one in targets.values()]))
        stiffness = np.float32(EXAMPLE_STIFFNESS * (1 - physics) * FADING**physics**0.5)
        springs, first = plan.tensor(model.setup.system.areas * stiffness), len(poses.training)
        self._targets = []
        for index, own in targets.items():
            rows, offsets = model.rows[index], torch.from_numpy(own.offsets).to(plan.device)
            self._targets.append((rows, first, offsets, offsets.mean(0), springs[rows, None, None]))
            first += len(own)
        for garment in model.garments:  # the examples were un-posed with these weights
            garment.looseness.zero_()

    def augment(self, codes: Tensor) -> Tensor:
        """Add noise to the codes of a quarter of the batch, so that contact also holds for codes of unseen poses."""
        noise = np.zeros(codes.shape, np.float32)
        noise[:-1, -codes.shape[1] // 4 :] = self._rng.normal(0, CODE_NOISE, (len(codes) - 1, codes.shape[1] // 4))
        return codes + self._plan.tensor(noise)

    def weigh(self, energies: Tensor) -> Tensor:
        """Contact counts too: on the weakened fabric, a pose with a limb deep in the cloth would outweigh the rest."""
        strain = energies[TERMS.index("membrane")] + energies[TERMS.index("contact")]
        return self._median_over(strain).clamp(max=1).sqrt()

    def gradient(self, result: Evaluation, offsets: Tensor, chosen: Tensor) -> Tensor:
        gradient = super().gradient(result, offsets, chosen)
        for rows, first, examples, mean, stiffness in self._targets:
            known = (chosen >= first) & (chosen < first + len(examples))
            wanted = torch.where(known[:, None, None], examples[(chosen - first).clamp(0, len(examples) - 1)], mean)
            missed = offsets[rows] - wanted.permute(1, 2, 0)
            eased = torch.rsqrt(1 + missed.square().sum(1, keepdim=True) / (FULL_PULL * self._setup.system.scale) ** 2)
            gradient[rows] += missed * (eased * stiffness * torch.where(known, 1.0, MEAN_SHARE))
        return gradient
