"""Neural Simulate: an outfit and its actions in, a deformer out."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..data.job import Observer, Progress, Report, Settings, TrainingJob, TrainingResult
from ..data.outfit import Outfit
from ..data.score import ScoredPoses
from ..models.outfit import build_model, pose_wiring
from ..models.variety import fitted_variety
from ..poses.choose import PoseSet
from ..scoring.comparing import Comparer, skins_before
from ..scoring.fading import Fader
from .budget import Budget
from .devices import CPU, Plan, choose_device, plans_for, with_fallback
from .loop import Training
from .preparation import prepare
from .setup import Setup
from .static import StaticObjective

SCORING = "Measuring the result"
SAMPLED = 1000  # poses, to learn the spread of a network's inputs from
HELD_OUT_FADED = 15  # poses beside the scene's own, in which to look for regions that came out worse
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
    rng, some = np.random.default_rng([settings.seed, 1]), poses.training[:SAMPLED]
    variety = fitted_variety(job.body_range, job.outfit, setup) if job.body_range else None
    wire = pose_wiring(setup.system, setup.meshes, skeleton, poses.training, variety.sliders if variety else [], rng)
    model = build_model(setup, skeleton, wire, some, variety.draw(len(some), rng) if variety else {}, rng)

    def objective_for(plan: Plan) -> StaticObjective:
        return StaticObjective(setup, model.to(plan.device), plan, poses, job.focus, settings.seed, variety)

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


def comparer_for(
    outfit: Outfit, setup: Setup, poses: PoseSet, scene_poses: ScoredPoses | None, has_plain_skins: bool
) -> Comparer:
    """A setup that goes on from a result has trained weights, which are not "before"."""
    before = skins_before(outfit, setup.meshes, setup.system.body, setup.skins if has_plain_skins else None)
    return Comparer(outfit, before, scene_poses or ScoredPoses(poses.held_out, []))


def run_static(
    objective_for: Callable[[Plan], StaticObjective],
    plans: list[Plan],
    poses: PoseSet,
    settings: Settings,
    budget: Budget,
    observer: Observer,
    seconds_afterwards: Callable[[], float] | None = None,
) -> tuple[Report, StaticObjective]:
    """Train with the first plan that works, and return its objective too. Time is left as in `Training.run`."""
    observer.progress(Progress("Preparing the physics", 0.0, max(settings.seconds - budget.elapsed, 0)))
    notes = list(poses.notes)

    def attempt(plan: Plan) -> tuple[Report, StaticObjective]:
        objective, before = objective_for(plan), budget.elapsed
        training = Training(objective, budget, observer, settings.preview_seconds)
        budget.start_training(reserve=1 + 2 * min(budget.elapsed - before, LONGEST_CHECK))
        quality = training.run(seconds_afterwards)
        if training.setbacks:
            notes.append(
                "Training overflowed and went on with smaller steps. If the cloth looks rough, soften its fabric."
            )
        counts = len(poses.training), len(poses.held_out), notes, objective.poses_seen
        skinned = objective.measure_skinned()
        return Report(quality, skinned, plan.device.type, budget.steps, budget.elapsed, *counts), objective

    return with_fallback(plans, attempt, notes)
