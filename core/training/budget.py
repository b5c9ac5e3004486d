"""How far a job has got through its time or its steps."""

import time
from collections.abc import Callable

from ..data.job import Settings


class Budget:
    def __init__(self, settings: Settings, start_up: float = 0.0) -> None:
        """Start_up is the seconds that are already spent."""
        self.settings, self.steps = settings, 0
        self._started = time.monotonic() - start_up
        self._least_seconds = max((settings.seconds - start_up) / 2, 1.0)
        self._idle = self._reserve = 0.0  # s spent on other work than training, and s kept for what follows it

    @property
    def elapsed(self) -> float:
        """Seconds since the job began."""
        return time.monotonic() - self._started

    def start_training(self, reserve: float) -> None:
        """Training gets what is left but the reserve, s. After slow preparation it still gets half of the budget."""
        if not self.steps:  # else it goes on after a device failed
            self._idle, self._reserve = self.elapsed, reserve

    def set_aside(self, seconds_needed: Callable[[], float]) -> None:
        """Add what the call returns to the reserve. The time that it takes does not count as training."""
        before = self.elapsed
        self._reserve += seconds_needed()
        self._idle += self.elapsed - before

    @property
    def share(self) -> float:
        """Of the training, from 0 to 1."""
        if self.settings.steps is not None:
            return min(self.steps / max(self.settings.steps, 1), 1.0)
        return min((self.elapsed - self._idle) / self._training_seconds, 1.0)

    @property
    def seconds_left(self) -> float:
        if self.settings.steps is not None:
            return (self.elapsed - self._idle) * (self.settings.steps - self.steps) / max(self.steps, 1)
        return (1 - self.share) * self._training_seconds + self._reserve

    @property
    def _training_seconds(self) -> float:
        return max(self.settings.seconds - self._idle - self._reserve, self._least_seconds)
