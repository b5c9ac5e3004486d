"""Neural Simulate: an outfit and its actions in, a deformer out."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ...data.job import Observer, Progress, TrainingJob, TrainingResult
from ...models.outfit import build_model, pose_wiring
from ...models.shape_space import fitted_shape_space
from ...physics.setup import Setup
from ...poses.sampling import PoseSet
from ...scoring.comparison import SCORING, Comparer, comparer_for
from ...scoring.fading import Fader
from ...training.budget import Budget
from ...training.devices import CPU, Plan, choose_device, plans_for
from ...training.static_objective import StaticObjective
from ...training.static_run import SAMPLED, run_static
from .preparation import prepare

HELD_OUT_FADED = 15  # poses beside the scene's own, in which to look for regions that came out worse


def train(
    job: TrainingJob, observer: Observer, prepared: Callable[[], tuple[Setup, PoseSet]] | None = None
) -> TrainingResult:
    """Prepared gives the result of `prepare`, if that was started earlier."""
    settings, skeleton = job.settings, job.outfit.skeleton
    budget, device = Budget(settings), choose_device(settings.device)
    observer.progress(Progress("Skinning and choosing poses", 0.0, settings.seconds))
    if device == CPU:
        from ...physics.workspace import load_compiler

        load_compiler()  # while the other process is still at work
    setup, poses = prepared() if prepared else prepare(job)
    rng, some = np.random.default_rng([settings.seed, 1]), poses.training[:SAMPLED]
    shape_space = fitted_shape_space(job.body_range, job.outfit, setup) if job.body_range else None
    wire = pose_wiring(
        setup.system, setup.meshes, skeleton, poses.training, shape_space.sliders if shape_space else [], rng
    )
    model = build_model(setup, skeleton, wire, some, shape_space.draw(len(some), rng) if shape_space else {}, rng)

    def objective_for(plan: Plan) -> StaticObjective:
        return StaticObjective(setup, model.to(plan.device), plan, poses, job.focus, settings.seed, shape_space)

    @cache
    def scoring() -> tuple[Comparer, Fader, float]:
        """With the seconds that both will need."""
        comparer = comparer_for(job.outfit, setup, poses, job.scene_poses, has_plain_skins=job.start is None)
        looked_at = np.concatenate([comparer.poses.matrices, poses.held_out[:HELD_OUT_FADED]])
        fader = Fader(job.outfit, setup.system.body, setup.meshes, comparer.before, setup.results, looked_at)
        return comparer, fader, comparer.seconds_needed() + fader.seconds_needed

    plans = plans_for(setup.system, device)
    report, objective = run_static(objective_for, plans, poses, settings, budget, observer, lambda: scoring()[2])
    comparer, fader, seconds = scoring()
    observer.progress(Progress(SCORING, 1.0, seconds))
    faded = fader.fade(model.export(setup.automatic_pins))
    if faded.notes:
        report.quality = objective.measure_faded(faded.kept, [result.skin for result in faded.deformer.garments])
        report.notes += faded.notes
    report.comparison = comparer.compare(faded.deformer)
    report.seconds = budget.elapsed
    return TrainingResult(faded.deformer, report)
