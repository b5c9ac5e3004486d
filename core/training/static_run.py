"""Train a pose network on the static objective, or on one that extends it."""

import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..data.deformer import Deformer
from ..data.job import Observer, Report, TrainingResult
from ..data.moving_keys import MovingKey
from ..data.score import ScoredPoses
from ..models.outfit import OutfitModel
from ..physics.setup import Setup
from ..poses.sampling import PoseSet
from ..scoring.comparison import Comparer
from .devices import Plan, plans_for
from .session import Session
from .static_objective import StaticObjective

ObjectiveKind = Callable[[OutfitModel, Plan, PoseSet, int], StaticObjective]


def train_static(
    session: Session,
    model: OutfitModel,
    poses: PoseSet,
    kind: ObjectiveKind = StaticObjective,
    seconds_afterwards: Callable[[], float] | None = None,
) -> tuple[Report, StaticObjective]:
    """The model is trained in place. Time is left for what follows as in `Training.run`."""
    session.announce("Preparing the physics")
    session.notes += poses.notes
    plans = plans_for(model.setup.system, session.device)
    objective = session.train(lambda plan: kind(model, plan, poses, session.settings.seed), plans, seconds_afterwards)
    if session.training.restarts:
        advice = "If the cloth looks rough, soften its fabric."
        session.notes.append(f"Training overflowed and went on with smaller steps. {advice}")
    counts = len(poses.training), len(poses.held_out), objective.poses_seen
    return session.report(objective.measure_skinned(), *counts), objective


def comparer_for(
    setup: Setup, poses: PoseSet, scene_poses: ScoredPoses | None, keys: Sequence[MovingKey] = ()
) -> Comparer:
    scored = scene_poses or ScoredPoses(poses.held_out, [])
    return Comparer(setup.skinned.outfit, setup.skinned.skins_before(), scored, keys)


class Unscored(NamedTuple):
    """A trained deformer that may still be changed before it is compared with the skinning that it replaces."""

    deformer: Deformer
    report: Report
    comparer: Comparer

    def scored(self, observer: Observer) -> TrainingResult:
        self.report.comparison = self.comparer.compare(self.deformer)
        self.report.seconds = time.time() - observer.started
        return TrainingResult(self.deformer, self.report)
