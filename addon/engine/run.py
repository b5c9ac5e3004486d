"""One job in the engine process. Only `wait` blocks, and no thread is started, so a timer can drive it."""

import contextlib
import shutil
import subprocess
import tempfile
import time
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...core.data import archive
from ...core.data.deformer import Deformer
from ...core.data.errors import DrapeError
from ...core.data.job import Progress
from ...core.data.protocol import KINDS, Exit, JobFolder, decode_progress, is_disk_full
from ..process.stages import POLL_SECONDS
from . import failure
from .installer import NO_WINDOW
from .interpreter import engine_environment, find_python, how_to_mend

_LAUNCHER = Path(__file__).parents[2] / "core" / "engine" / "launch.py"
_runs: "weakref.WeakSet[EngineRun]" = weakref.WeakSet()


def any_running() -> bool:
    return not all(run.done for run in _runs)


class EngineRun:
    """Starts a job of one of `protocol.KINDS`. The process and its files never outlive this object."""

    def __init__(self, kind: str, payload: object) -> None:
        started = time.time()
        self._kind = KINDS[kind]
        self._python = find_python(self._kind.packages)
        self._folder = _new_folder(payload)
        try:
            self._process = _spawn(self._python, self._folder, [kind, str(self._folder.path), repr(started)])
        except OSError as error:
            shutil.rmtree(self._folder.path, ignore_errors=True)
            raise DrapeError(
                f"The engine's Python, '{self._python}', does not start ({error.strerror}). {how_to_mend(self._python)}"
            ) from error
        self._release = weakref.finalize(self, _release, self._process, self._folder)
        _runs.add(self)
        self._events_read = 0  # bytes
        self._result: Any = None
        self._error: DrapeError | None = None

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def done(self) -> bool:
        """True once the engine has ended, for whatever reason."""
        return self._process.poll() is not None

    def poll(self) -> list[Progress | Deformer]:
        """What has happened since the last call: progress in order, then a preview if there is one."""
        if not self._release.alive:
            return []
        events: list[Progress | Deformer] = []
        with contextlib.suppress(FileNotFoundError), self._folder.events.open("rb") as file:
            file.seek(self._events_read)
            for line in file:
                if not line.endswith(b"\n"):  # still being written
                    break
                self._events_read += len(line)
                events.append(decode_progress(line))
        # On Windows a virus scanner may hold the file for a moment; the next poll gets it.
        with contextlib.suppress(FileNotFoundError, PermissionError):
            preview = self._folder.preview.read_bytes()
            self._folder.preview.unlink()
            events.append(archive.loads(Deformer, preview))
        return events

    def stop(self) -> None:
        """Ask the engine to end soon with the best result so far."""
        if not self.done and self._process.stdin is not None:
            with contextlib.suppress(OSError):  # it ended just now
                self._process.stdin.write(b"\n")

    def cancel(self) -> None:
        """End the engine at once and discard its work. Harmless when the result has been taken."""
        if self._release.alive:
            self._error = DrapeError("The job was cancelled.")
            self._release()

    def result(self) -> Any:
        """The kind's result, once `done`. Raises DrapeError if the job failed or was cancelled."""
        if not self.done:
            raise RuntimeError("The engine is still running")
        if self._release.alive:
            try:
                self._result = self._collect()
            except DrapeError as error:
                self._error = error
            finally:
                self._release()
        if self._error is not None:
            raise self._error
        return self._result

    def wait(
        self, progress: Callable[[Progress], object] | None = None, preview: Callable[[Deformer], object] | None = None
    ) -> Any:
        """Block until the result is there. Any exception, Ctrl+C included, cancels the job."""
        try:
            while True:
                ended = self.done  # asked first, so that the last events are not missed
                for event in self.poll():
                    if progress is not None and isinstance(event, Progress):
                        progress(event)
                    elif preview is not None and isinstance(event, Deformer):
                        preview(event)
                if ended:
                    return self.result()
                time.sleep(POLL_SECONDS)
        finally:
            self.cancel()

    def _collect(self) -> object:
        if self._process.returncode != Exit.DONE or not self._folder.result.exists():
            raise failure.explain(self._process.returncode, self._folder, self._python)
        return archive.loads(self._kind.result, self._folder.result.read_bytes())


def _new_folder(payload: object) -> JobFolder:
    request, folder = archive.dumps(payload), None
    try:
        folder = JobFolder(Path(tempfile.mkdtemp(prefix="neural-drape-")))
        folder.request.write_bytes(request)
    except OSError as error:
        if folder is not None:
            shutil.rmtree(folder.path, ignore_errors=True)
            if is_disk_full(error):
                raise failure.disk_full(folder.path.parent) from error
        raise DrapeError(
            f"The engine's temporary files cannot be written ({error}). Check the temporary folder's space and rights."
        ) from error
    return folder


def _spawn(python: str, folder: JobFolder, arguments: list[str]) -> "subprocess.Popen[bytes]":
    with folder.log.open("wb") as log:
        return subprocess.Popen(
            [python, str(_LAUNCHER), *arguments],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=engine_environment(python, folder.path),
            creationflags=NO_WINDOW,
            start_new_session=True,  # Ctrl+C in a terminal is for the parent to act on
        )


def _release(process: "subprocess.Popen[bytes]", folder: JobFolder) -> None:
    process.kill()
    if process.stdin is not None:
        process.stdin.close()  # also ends an engine that a wrapper script started
    process.wait()
    shutil.rmtree(folder.path, ignore_errors=True)
