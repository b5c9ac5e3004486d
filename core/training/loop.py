"""The one training loop: learning-rate schedule, validation, checkpoints, recovery and reporting."""

import math
from collections.abc import Callable
from typing import Self

import torch
from torch import Tensor, nn

from ..data.deformer import Deformer
from ..data.errors import DrapeError
from ..data.job import Checkpoint, Observer, Progress, Quality
from .budget import Budget
from .optimiser import Adam

VALIDATIONS = 10  # in one run
FIRST_VALIDATION, STEPS_PER_VALIDATION = 60, 240  # steps, at least, so that validation never crowds out training
LONGEST_VALIDATION = 2.0  # s; a first one that takes longer was compiling the kernels
FIRST_PREVIEW = 10  # steps
MOST_RESTARTS = 3


class Objective:
    """What a method minimises. The simplest sets `stage` and `learning_rate`, and defines `loss`."""

    stage: str  # a few words for the user
    learning_rate: float  # at its peak
    warm_up = 40  # steps
    keeps_best = False  # keep the checkpoint of least validation loss, and not the latest finite one
    resumes = True  # from the checkpoint of an engine whose card failed
    closing_validations = 0  # how many the budget must leave time for

    def __init__(self, model: nn.Module, divergence_cause: str) -> None:
        """The model holds all that is trained. The cause is shown to the user if the loss keeps overflowing."""
        self.model, self.divergence_cause = model, divergence_cause

    def start(self) -> None:
        """Make the optimisers, and reset any other state. It is called again after an overflow."""
        self.optimisers = [Adam(parameter, self.learning_rate) for parameter in self.model.parameters()]

    def loss(self) -> Tensor:
        """Of the next batch. An objective that derives its gradient by hand overrides `step` instead."""
        raise NotImplementedError

    def step(self, rate: float, share: float) -> Tensor:
        """Train on one batch and return its loss. Rate scales the learning rates; share is of the budget spent."""
        loss = self.loss()
        loss.backward()
        self.apply_gradients(rate)
        return loss.detach()

    @torch.no_grad()
    def apply_gradients(self, rate: float) -> None:
        """Move each parameter that has a gradient, and clear that."""
        for optimiser in self.optimisers:
            if (gradient := optimiser.parameter.grad) is not None:
                optimiser.step(gradient, rate)
                optimiser.parameter.grad = None

    def validate(self) -> Quality | None:
        """Figures on held-out data, whose energy is the validation loss. With None, any finite model passes."""
        return None

    def preview(self) -> Deformer | None:
        return None


class Training:
    def __init__(self, objective: Objective, budget: Budget, observer: Observer) -> None:
        self.objective, self.budget, self.observer = objective, budget, observer
        self._checkpoint: dict[str, Tensor] = {}
        self.quality: Quality | None = None  # of the checkpoint
        self.restarts = 0

    def run(self, seconds_afterwards: Callable[[], float] | None = None) -> Self:
        """Train until the budget ends or the observer stops it, and leave the model at its checkpoint.

        Seconds_afterwards tells how long what follows needs. It may be slow, so the first preview goes before it.
        """
        objective, budget, preview_seconds = self.objective, self.budget, self.budget.settings.preview_seconds
        before = budget.elapsed
        self._take_up()
        self._validate()
        budget.start_training(1 + objective.closing_validations * min(budget.elapsed - before, LONGEST_VALIDATION))
        self._restart()
        due_share, due_step = 0.0, FIRST_VALIDATION
        reported = previewed = -math.inf
        while budget.share < 1 and not self.observer.should_stop():
            loss, quality = self._step(), None
            # Reading a number back stalls a GPU, so there an overflow waits for the next validation.
            if loss.device.type == "cpu" and not torch.isfinite(loss):
                self._recover()
            elif budget.share >= due_share and budget.steps >= due_step:
                quality = self._validate()
                due_share, due_step = budget.share + 1 / VALIDATIONS, budget.steps + STEPS_PER_VALIDATION
            if quality or budget.elapsed > reported + 0.25:
                reported = budget.elapsed
                self.observer.progress(Progress(objective.stage, budget.share, budget.seconds_left, quality))
            if preview_seconds and self._warm_steps >= FIRST_PREVIEW and budget.elapsed > previewed + preview_seconds:
                if self._is_finite() and (deformer := objective.preview()):
                    self.observer.preview(deformer)
                previewed = budget.elapsed
            if seconds_afterwards and budget.steps >= FIRST_PREVIEW:
                budget.set_aside(seconds_afterwards)
                seconds_afterwards = None
        self._validate()
        objective.model.load_state_dict(self._checkpoint)
        return self

    def _step(self) -> Tensor:
        """The learning rate warms up, falls linearly over the budget, and is cut after each overflow."""
        self._warm_steps += 1
        share = self.budget.share
        rate = min(self._warm_steps / self.objective.warm_up, 1) * max(1 - share, 0.005) * 0.3**self.restarts
        loss = self.objective.step(rate, share)
        self.budget.steps += 1
        return loss

    def _validate(self) -> Quality | None:
        """Validate, and take a checkpoint unless an earlier one is to be kept as better."""
        quality = self.objective.validate()
        if not (math.isfinite(quality.energy) if quality else self._is_finite()):
            self._recover()
            return None
        if not (self.objective.keeps_best and quality and self.quality) or quality.energy < self.quality.energy:
            self.quality = quality
            self._checkpoint = {name: value.clone() for name, value in self.objective.model.state_dict().items()}
        if self.observer.wants_checkpoints and self.objective.resumes:
            arrays = {name: value.cpu().numpy() for name, value in self._checkpoint.items()}
            self.observer.keep(self.objective.stage, Checkpoint(arrays, self.budget.share, self.budget.steps))
        return quality

    def _take_up(self) -> None:
        """Go on where an earlier engine's card failed."""
        if kept := self.observer.kept(self.objective.stage):
            self.objective.model.load_state_dict({name: torch.tensor(array) for name, array in kept.arrays.items()})
            self.budget.take_up(kept.share, kept.steps)

    def _is_finite(self) -> bool:
        return all(torch.isfinite(parameter.sum()) for parameter in self.objective.model.parameters())

    def _recover(self) -> None:
        """Go back to the checkpoint, and on with a lower learning rate."""
        self.restarts += 1
        if self.restarts > MOST_RESTARTS or not self._checkpoint:
            raise DrapeError(self.objective.divergence_cause)
        self.objective.model.load_state_dict(self._checkpoint)
        self._restart()

    def _restart(self) -> None:
        self.objective.model.zero_grad()
        self.objective.start()
        self._warm_steps = 0
