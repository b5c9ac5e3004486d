"""Background work that a timer can drive: only `wait` blocks, and no thread is started."""

import time
import weakref
from collections.abc import Callable, Generator
from contextlib import ExitStack
from typing import Any

from ...core.data.bake import SolvedFrame
from ...core.data.deformer import Deformer
from ...core.data.errors import DrapeError
from ...core.data.job import Progress

POLL_SECONDS = 0.05

# The work as a generator. It yields progress and previews, yields None when it has to wait, and returns the result.
Stages = Generator[Progress | Deformer | SolvedFrame | None, None, Any]


class Run:
    """Drives the stages. What is `held` for them is released when they end, are cancelled or are forgotten."""

    def __init__(self, stages: Stages, held: ExitStack | None = None) -> None:
        self.done = False  # True once a poll has seen the end, or after cancelling
        self.value: Any = None
        self.error: DrapeError | None = None
        self._stages = stages
        self._release = weakref.finalize(self, (held or ExitStack()).close)

    def poll(self) -> list[Progress | Deformer | SolvedFrame]:
        """What has happened since the last call, in order."""
        events = []
        try:
            while not self.done and (event := next(self._stages)) is not None:
                events.append(event)
        except StopIteration as end:
            self._end(value=end.value)
        except DrapeError as error:
            self._end(error=error)
        return events

    def stop(self) -> None:
        """Ask the work to end soon with the best result so far, if it has such a thing."""

    def cancel(self) -> None:
        """End the work at once and discard it. Harmless once it is done."""
        if not self.done:
            self._end(error=DrapeError("The job was cancelled."))

    def result(self) -> Any:
        """Once `done`. Raises DrapeError if the work failed or was cancelled."""
        if not self.done:
            raise RuntimeError("The job is still running")
        if self.error is not None:
            raise self.error
        return self.value

    def wait(
        self, progress: Callable[[Progress], object] | None = None, preview: Callable[[Any], object] | None = None
    ) -> Any:
        """Block until the result is there. Any exception, Ctrl+C included, cancels the work."""
        try:
            while True:
                for event in self.poll():
                    if progress is not None and isinstance(event, Progress):
                        progress(event)
                    elif preview is not None and not isinstance(event, Progress):
                        preview(event)
                if self.done:
                    return self.result()
                time.sleep(POLL_SECONDS)
        finally:
            self.cancel()

    def _end(self, value: Any = None, error: DrapeError | None = None) -> None:
        self.done, self.value, self.error = True, value, error
        self._stages.close()
        self._release()
