"""Work that the engine does in a process of its own."""

from collections.abc import Callable
from typing import Any

from ...core.data.job import Progress
from ..engine.run import EngineRun
from ..process.run import Run

OnProgress = Callable[[Progress], object] | None


# Not a typing.Generic: its cache would keep the subclasses alive, and the bpy module would then hang on exit.
class Job:
    """A subclass reads the scene and starts `run` when it is made, and changes the file only in `finish`.

    A script calls `complete`. An operator polls `run` from a timer, and then calls `finish`.
    """

    run: Run

    def _start(self, kind: str, request: object) -> None:
        self.run = EngineRun(kind, request)

    def finish(self) -> Any:
        """Write the result. Call it once the run is done."""
        raise NotImplementedError

    def complete(self, progress: OnProgress = None) -> Any:
        """Wait for the run, and finish."""
        self.run.wait(progress)
        return self.finish()
