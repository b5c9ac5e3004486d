"""One job in the engine process."""

import time
import weakref
from contextlib import ExitStack, suppress
from pathlib import Path

from ...core.data import archive
from ...core.data.errors import DrapeError
from ...core.data.protocol import KINDS, Exit, JobFolder, JobKind, decode_progress, is_disk_full
from ..common.failures import explained
from ..process.programs import Program, launching, scratch_folder
from ..process.run import Run, Stages
from . import failure
from .interpreter import engine_environment, find_python, how_to_mend

_runs: "weakref.WeakSet[EngineRun]" = weakref.WeakSet()


def any_running() -> bool:
    return any(run.program.poll() is None for run in _runs)


class EngineRun(Run):
    """Starts a job of one of `protocol.KINDS`. The process and its files never outlive this object."""

    def __init__(self, kind: str, payload: object) -> None:
        started, python = time.time(), find_python(KINDS[kind].packages)
        with ExitStack() as held:
            folder = _write_request(payload, held)
            command = [python, *launching("core.engine.worker", kind, folder.path, started)]
            with explained(f"The engine's Python, '{python}', does not start", how_to_mend(python), OSError):
                self.program = held.enter_context(Program(command, folder.log, engine_environment(python, folder.path)))
            super().__init__(_follow(self.program, folder, python, KINDS[kind]), held.pop_all())
        self.pid = self.program.pid
        _runs.add(self)

    def stop(self) -> None:
        self.program.ask_to_stop()


def _write_request(payload: object, held: ExitStack) -> JobFolder:
    try:
        folder = JobFolder(Path(held.enter_context(scratch_folder())))
        folder.request.write_bytes(archive.dumps(payload))
    except OSError as error:
        if is_disk_full(error):
            raise DrapeError(failure.disk_full()) from error
        raise DrapeError(
            f"The engine's temporary files cannot be written ({error}). Check the temporary folder's space and rights."
        ) from error
    return folder


def _follow(program: Program, folder: JobFolder, python: str, kind: JobKind) -> Stages:
    for lines in program.follow(folder.events):
        yield from map(decode_progress, lines)
        # On Windows a virus scanner may hold the file for a moment; the next poll gets it.
        with suppress(FileNotFoundError, PermissionError):
            preview = folder.preview.read_bytes()
            folder.preview.unlink()
            yield archive.loads(kind.preview, preview)
        if program.returncode is None:
            yield None
    if program.returncode != Exit.DONE or not folder.result.exists():
        raise failure.explain(program, folder, python)
    return archive.loads(kind.result, folder.result.read_bytes())
