"""How far a job has got through its time or its steps."""

import time

from ..data.job import Settings


class Budget:
    def __init__(self, settings: Settings) -> None:
        self._started = self._training_started = time.monotonic()
        self._seconds, self._steps = settings.seconds, settings.steps
        self._reserve = 0.0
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
        self._seconds = max(self._seconds - self.elapsed - reserve, self._seconds / 2, 1.0)
        self._reserve = reserve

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
