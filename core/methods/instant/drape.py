"""Instant Drape: the network's prediction, refined by a few steps on the cloth energy.

The papers push cloth out of the body after each frame, which stock Blender cannot. The steps do it once, for all poses.
"""

from collections.abc import Callable

import numpy as np

from ...data.deformer import Deformer
from ...data.instant import InstantJob
from ...data.job import Observer, Settings
from ...models.outfit import OutfitModel
from ...physics.workspace import load_compiler
from ...poses.sampling import PoseSet
from ...training.budget import Budget
from ...training.devices import cpu_plan
from ...training.loop import Training
from ...training.static_objective import StaticObjective
from .prediction import Predicted, prepare

VERTEX_STEPS, FEWEST_STEPS, MOST_STEPS = 1_000_000, 50, 160  # a dense outfit gets fewer steps, and takes as long


class _Refinement(StaticObjective):
    """In so few steps, the noise on single vertices would stay as creases, so only the coarser levels move."""

    warm_up, whitens = 5, False
    resumed_rate = small_batch_share = 1.0
    weight_rate, shape_rate, steps_per_weights = 0.09, 6e-4, 2  # skin weights take out the most strain in a few steps

    def start(self) -> None:
        super().start()
        for finest, *_ in self._shape_optimisers:
            finest.learning_rate = 0.0

    def validate(self) -> None:
        return None


def instant_drape(job: InstantJob, prepared: Callable[[], Predicted] | None = None) -> Deformer:
    """Prepared gives the result of `prepare`, if that was started earlier."""
    load_compiler()  # while the other process is still at work
    setup, numbers, poses = prepared() if prepared else prepare(job)
    steps = int(np.clip(VERTEX_STEPS // len(setup.system.rest), FEWEST_STEPS, MOST_STEPS))
    model = OutfitModel(setup, poses, np.random.default_rng(0))
    objective = _Refinement(model, cpu_plan(), PoseSet(poses, poses[:1], []), seed=0)
    Training(objective, Budget(Settings(steps=steps)), Observer()).run()
    deformer = model.export()
    for result, rows in zip(deformer.garments, numbers, strict=True):
        assert result.drape is not None
        result.skin = result.skin[rows]
        result.drape.still, result.drape.keys = result.drape.still[rows], result.drape.keys[:, rows]
        if result.automatic_pin is not None:
            result.automatic_pin = result.automatic_pin[rows]
    return deformer
