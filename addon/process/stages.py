"""Work in several stages, with the interface of an EngineRun."""

import time
from collections.abc import Callable, Generator
from typing import Any

from ...core.data.errors import DrapeError
from ...core.data.job import Progress

POLL_SECONDS = 0.05


class StagedRun:
    """The generator yields whenever it has to wait, and tidies up when it is closed."""

    def __init__(self, stages: Generator[Progress, None, Any]) -> None:
        self._stages, self.done = stages, False
        self._result: Any = DrapeError("The job was cancelled.")

    def poll(self) -> list[Progress]:
        try:
            return [] if self.done else [next(self._stages)]
        except StopIteration as end:
            self.done, self._result = True, end.value
        return []

    def stop(self) -> None:
        """There is no result before the end."""

    def cancel(self) -> None:
        self.done = True
        self._stages.close()

    def result(self) -> Any:
        if isinstance(self._result, DrapeError):
            raise self._result
        return self._result

    def wait(self, progress: Callable[[Progress], object] | None = None) -> Any:
        try:
            while not self.done:
                for update in self.poll():
                    if progress is not None:
                        progress(update)
                time.sleep(POLL_SECONDS)
            return self.result()
        finally:
            self.cancel()
