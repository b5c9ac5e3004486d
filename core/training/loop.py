"""The one training loop: schedule, checkpoints, recovery and reporting, for any objective."""

import math
from collections.abc import Callable
from typing import Protocol

import torch
from torch import Tensor, nn

from ..data.deformer import Deformer
from ..data.errors import DrapeError
from ..data.job import Observer, Progress, Quality
from .budget import Budget
from .optimiser import LearningRates, Optimiser

WARM_UP = 40  # steps
CHECKS = 10  # measurements on the held-out poses in one run
FIRST_CHECK, STEPS_PER_CHECK = 60, 240  # steps, at least, so that measuring never crowds out training
FIRST_PREVIEW = 10  # steps
MOST_SETBACKS = 3


class Objective(Protocol):
    stage: str  # a few words for the user
    keeps_best: bool  # False keeps the latest finite checkpoint, not the one of least energy
    model: nn.Module  # holds all that is trained

    def start(self) -> LearningRates:
        """Forget all that earlier steps left behind, since it may have overflowed, and name what is trained."""
        ...

    def descend(self, optimiser: Optimiser, share: float) -> Tensor:
        """Take one step on one batch, this far through the budget, and return its energy."""
        ...

    def measure(self) -> Quality: ...

    def preview(self) -> Deformer | None: ...

    def divergence_cause(self) -> str:
        """Why the energy is not finite, and what the user can do."""
        ...


class Training:
    def __init__(self, objective: Objective, budget: Budget, observer: Observer, preview_seconds: float | None) -> None:
        self._objective, self._budget, self._observer = objective, budget, observer
        self._preview_seconds = preview_seconds
        self._best_state = self._state()
        self.best = objective.measure()
        if not math.isfinite(self.best.energy):
            raise DrapeError(objective.divergence_cause())
        self.setbacks = 0
        self._restart()

    def run(self, seconds_afterwards: Callable[[], float] | None = None) -> Quality:
        """Train until the budget ends or the observer stops it, and leave the model at its best checkpoint.

        Seconds_afterwards tells how long what follows needs. It may be slow, so the first preview goes before it.
        """
        budget = self._budget
        next_check, checked_at = 0.0, FIRST_CHECK - STEPS_PER_CHECK
        reported = previewed = -math.inf
        while budget.share < 1 and not self._observer.should_stop():
            energy = self._step()
            quality = None
            # Reading a number back stalls a GPU, so there it waits for the next check.
            if energy.device.type == "cpu" and not torch.isfinite(energy):
                self._recover()
            elif budget.share >= next_check and budget.steps >= checked_at + STEPS_PER_CHECK:
                quality = self._check()
                next_check, checked_at = budget.share + 1 / CHECKS, budget.steps
            if quality or budget.elapsed > reported + 0.25:
                reported = budget.elapsed
                self._observer.progress(Progress(self._objective.stage, budget.share, budget.seconds_left, quality))
            if (
                self._preview_seconds
                and self._warm_steps >= FIRST_PREVIEW
                and budget.elapsed > previewed + self._preview_seconds
            ):
                self._send_preview()
                previewed = budget.elapsed
            if seconds_afterwards and self._warm_steps >= FIRST_PREVIEW:
                budget.set_aside(seconds_afterwards)
        self._check()
        self._objective.model.load_state_dict(self._best_state)
        return self.best

    def _step(self) -> Tensor:
        self._warm_steps += 1
        share = self._budget.share
        self._optimiser.rate = min(self._warm_steps / WARM_UP, 1) * max(1 - share, 0.005) * 0.3**self.setbacks
        energy = self._objective.descend(self._optimiser, share)
        self._budget.steps += 1
        return energy

    def _check(self) -> Quality | None:
        quality = self._objective.measure()
        if not math.isfinite(quality.energy):
            self._recover()
            return None
        if quality.energy < self.best.energy or not self._objective.keeps_best:
            self.best, self._best_state = quality, self._state()
        return quality

    def _send_preview(self) -> None:
        if all(torch.isfinite(parameter.sum()) for parameter in self._objective.model.parameters()):
            deformer = self._objective.preview()
            if deformer is not None:
                self._observer.preview(deformer)

    def _recover(self) -> None:
        """Go back to the best checkpoint, and on with smaller steps."""
        self.setbacks += 1
        self._objective.model.load_state_dict(self._best_state)
        if self.setbacks > MOST_SETBACKS:
            raise DrapeError(self._objective.divergence_cause())
        self._restart()

    def _restart(self) -> None:
        self._objective.model.zero_grad()
        self._optimiser = Optimiser(self._objective.start())
        self._warm_steps = 0

    def _state(self) -> dict[str, Tensor]:
        return {name: value.clone() for name, value in self._objective.model.state_dict().items()}
