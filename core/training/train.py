"""Neural Simulate: an outfit and its actions in, a deformer out."""

from collections.abc import Callable

import numpy as np
import torch

from ..data.job import Observer, Progress, Report, TrainingJob, TrainingResult
from ..models.outfit import build_model
from ..poses.choose import PoseSet
from .budget import Budget
from .devices import CPU, Plan, choose_device, plans_for, with_fallback
from .loop import Training
from .preparation import prepare
from .quality import measure
from .setup import Setup
from .static import StaticObjective

LONGEST_CHECK = 2.0  # s; a first one that takes longer was compiling the kernels


def train(
    job: TrainingJob, observer: Observer, prepared: Callable[[], tuple[Setup, PoseSet]] | None = None
) -> TrainingResult:
    """Prepared gives the result of `prepare`, if that was started earlier."""
    settings, skeleton = job.settings, job.outfit.skeleton
    budget, device = Budget(settings), choose_device(settings.device)
    observer.progress(Progress("Skinning and choosing poses", 0.0, settings.seconds))
    if device == CPU:
        from ..physics.workspace import load_compiler

        load_compiler()  # while the other process is still at work
    setup, poses = prepared() if prepared else prepare(job)
    system, rng, count = setup.system, np.random.default_rng([settings.seed, 1]), len(poses.training)
    model = build_model(system, setup.meshes, setup.pins, setup.drapes, skeleton, poses.training, rng)
    observer.progress(Progress("Preparing the physics", 0.0, max(settings.seconds - budget.elapsed, 0)))
    notes = list(poses.notes)

    def attempt(plan: Plan) -> Report:
        objective = StaticObjective(setup, model.to(plan.device), plan, poses, job.focus, settings.seed)
        before = budget.elapsed
        training = Training(objective, budget, observer, settings.preview_seconds)
        budget.start_training(reserve=1 + 2 * min(budget.elapsed - before, LONGEST_CHECK))
        quality = training.run()
        if training.setbacks:
            notes.append(
                "Training overflowed and went on with smaller steps. If the cloth looks rough, soften its fabric."
            )
        held_out, weights = (torch.from_numpy(array).to(plan.device) for array in (poses.held_out, system.skin.weights))
        still = weights.new_zeros(len(weights), 3, len(held_out))
        skinned = measure(objective.backend, lambda rows: still[:, :, rows], weights, held_out, plan.batch)
        counts = count, len(held_out), notes, objective.poses_seen
        return Report(quality, skinned, plan.device.type, budget.steps, budget.elapsed, *counts)

    report = with_fallback(plans_for(system, device), attempt, notes)
    return TrainingResult(model.export(setup.automatic_pins), report)
