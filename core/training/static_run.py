"""Train a pose network on the static objective, or on one that extends it."""

from collections.abc import Callable

from ..data.job import Observer, Progress, Report, Settings
from ..poses.sampling import PoseSet
from .budget import Budget
from .devices import Plan, with_fallback
from .loop import Training
from .static_objective import StaticObjective

SAMPLED = 1000  # poses, to learn the spread of a network's inputs from
LONGEST_CHECK = 2.0  # s; a first one that takes longer was compiling the kernels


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
