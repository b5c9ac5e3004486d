"""How far a job has got through its time or its steps."""

import time
from collections.abc import Callable

from ..data.job import Settings


class Budget:
    def __init__(self, settings: Settings) -> None:
        self._started = self._training_started = time.monotonic()
        self._seconds, self._steps = settings.seconds, settings.steps
        self._least_seconds = max(settings.seconds / 2, 1.0)
        self._reserve, self._has_set_aside = 0.0, False
        self.steps = 0

    @property
    def elapsed(self) -> float:
        """Seconds since the job began."""
        return time.monotonic() - self._started

    def start_training(self, reserve: float) -> None:
        """Training gets what is left but the reserve, s. After a slow start it still gets half of the budget."""
        if self._reserve:  # training goes on after a device gave way
            return
        self._training_started = time.monotonic()
        self._seconds = max(self._seconds - self.elapsed - reserve, self._least_seconds)
        self._reserve = reserve

    def set_aside(self, seconds_needed: Callable[[], float]) -> None:
        """Once, take from training the time that this call takes, and add what it returns to the reserve."""
        if self._has_set_aside:
            return
        before, reserve = time.monotonic(), seconds_needed()
        taken = time.monotonic() - before
        self._training_started += taken
        self._seconds = max(self._seconds - taken - reserve, self._least_seconds)
        self._reserve, self._has_set_aside = self._reserve + reserve, True

    @property
    def share(self) -> float:
        """Of the training, from 0 to 1."""
        if self._steps is not None:
            return min(self.steps / max(self._steps, 1), 1.0)
        return min((time.monotonic() - self._training_started) / self._seconds, 1.0)

    @property
    def seconds_left(self) -> float:
        if self._steps is None:
            return max(self._seconds - (time.monotonic() - self._training_started), 0) + self._reserve
        return (time.monotonic() - self._training_started) * (self._steps - self.steps) / max(self.steps, 1)
