"""Neural Simulate: an outfit and its actions in, a deformer out."""

import numpy as np
import torch

from ..data.job import Observer, Progress, Report, TrainingJob, TrainingResult
from ..models.outfit import build_model
from ..poses.choose import choose_poses
from .budget import Budget
from .devices import backend_for, choose_device
from .loop import Training
from .quality import measure
from .setup import set_up
from .static import StaticObjective

POSES = 12000


def train(job: TrainingJob, observer: Observer) -> TrainingResult:
    settings, skeleton = job.settings, job.outfit.skeleton
    budget, rng = Budget(settings), np.random.default_rng(settings.seed)
    device = choose_device(settings.device)

    def announce(stage: str) -> None:
        observer.progress(Progress(stage, 0.0, max(settings.seconds - budget.elapsed, 0)))

    announce("Skinning")
    setup = set_up(job.outfit, job.start, settings.membrane)
    system = setup.system
    announce("Choosing poses")
    count = POSES if settings.steps is None else int(np.clip(16 * settings.steps, 500, POSES))
    poses = choose_poses(skeleton, system.body, job.clips, count, rng)
    model = build_model(system, setup.meshes, setup.pins, setup.drapes, skeleton, poses.training, rng).to(device)

    announce("Preparing the physics")
    backend = backend_for(system, device)
    objective = StaticObjective(setup, model, backend, poses, job.focus, settings.seed)
    held_out, weights = (torch.from_numpy(array).to(device) for array in (poses.held_out, system.skin.weights))
    skinned = measure(backend, lambda rows: weights.new_zeros(len(weights), 3, len(held_out[rows])), weights, held_out)
    before = budget.elapsed
    training = Training(objective, budget, observer, settings.preview_seconds)
    budget.start_training(reserve=1 + 2 * (budget.elapsed - before))
    quality = training.run()

    notes = list(poses.notes)
    if training.setbacks:
        notes.append("Training overflowed and went on with smaller steps. If the cloth looks rough, soften its fabric.")
    deformer = objective.preview()
    report = Report(quality, skinned, device.type, budget.steps, budget.elapsed, count, len(poses.held_out), notes)
    return TrainingResult(deformer, report)
