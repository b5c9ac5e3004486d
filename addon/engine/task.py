"""One run of installer.py, seen from Blender. Only `wait` blocks, and no thread is started."""

import contextlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from ...core.data.errors import DrapeError
from . import installer
from .builds import OTHER_REQUIREMENTS, Build, builds_for

Found = dict[str, str]  # what core/engine/probe.py prints


class EngineTask:
    def __init__(self, action: str, **request: Any) -> None:
        self.action = action
        self.stage, self.fraction = "Removing" if action == "uninstall" else "Preparing", 0.0
        self.cancelled = False
        self.found: Found | None = None
        self.error = ""  # once it has ended; empty after success or cancelling
        self._request = request
        self._ended = False
        scratch = None
        try:
            self._scratch = scratch = Path(tempfile.mkdtemp(prefix="neural-drape-"))
            (scratch / installer.REQUEST).write_text(json.dumps({"action": action} | request), encoding="ascii")
            self._process = subprocess.Popen(
                [sys.executable, "-I", installer.__file__, str(scratch)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                env={name: value for name, value in os.environ.items() if name not in ("PYTHONHOME", "PYTHONPATH")},
                creationflags=installer.NO_WINDOW,
                start_new_session=True,
            )
        except OSError as error:
            if scratch is not None:
                shutil.rmtree(scratch, ignore_errors=True)
            raise DrapeError(
                f"The engine's installer does not start ({error}). Check the temporary folder's space and rights."
            ) from error

    @classmethod
    def install(cls, folder: Path, build: Build) -> "EngineTask":
        return cls(
            "install",
            folder=str(folder),
            build=build.key,
            torch=build.requirement,
            index=build.index,
            others=OTHER_REQUIREMENTS,
            bytes=(build.download_gb + build.installed_gb) * 1e9,
        )

    @property
    def pid(self) -> int:
        return self._process.pid

    def poll(self) -> bool:
        """Bring the attributes up to date. True once the task has ended."""
        if self._ended:
            return True
        code, status = self._process.poll(), {}
        with contextlib.suppress(OSError):
            status = json.loads((self._scratch / installer.STATUS).read_bytes())
        if not self.cancelled:
            self.stage, self.fraction = status.get("stage", self.stage), status.get("fraction", self.fraction)
        if code is None:
            return False
        self._ended = True
        self._process.stdin.close()
        if sys.platform != "win32" and code < 0:  # killed, so pip may still be running
            with contextlib.suppress(OSError):
                os.killpg(self.pid, signal.SIGKILL)
        shutil.rmtree(self._scratch, ignore_errors=True)
        self.found = status.get("found")
        if code and not self.cancelled:
            self.error = explain(code, status, self._request)
        return True

    def cancel(self) -> None:
        """The task tidies up, and ends a moment later."""
        self.cancelled, self.stage = True, "Cancelling"
        self._process.stdin.close()

    def wait(self, seconds: float | None = None) -> None:
        """Any exception, Ctrl+C included, cancels the task, and so does running out of time."""
        try:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(seconds)
        finally:
            if not self.poll():
                self.cancel()


def explain(code: int, status: dict[str, Any], request: dict[str, Any]) -> str:
    """The cause of a failure and the next step."""
    step, output = status.get("step"), status.get("output", "").strip()
    lines = output.splitlines() or ["no message"]
    last_words = next((line for line in reversed(lines) if "error" in line.lower()), lines[-1]).strip()[:200]
    if "python" in request:
        return f"This Python cannot run the engine ({last_words})."
    if code == installer.DISK_FULL:
        needed = f" Installing needs about {request['bytes'] / 1e9:.1f} GB." if "bytes" in request else ""
        return f"The disk that holds '{request['folder']}' is too full.{needed} Free some space and try again."
    if step == "lock":
        return "Another Blender is installing or removing the engine. Wait until it has finished."
    if step == "python":
        return "No Python here can make an environment. Install Python 3.11 or later with its venv package."
    if step == "files":
        return f"'{request['folder']}' cannot be changed ({last_words}). Close other Blenders and check its rights."
    if step == "probe":
        return f"The engine does not run here ({last_words}). Update the graphics driver, or choose another build."
    if "Long Path" in output:
        return "A path is too long for Windows. Enable long paths in Windows and try again."
    if any(sign in output for sign in ("Retrying (", "timed out", "Connection broken", "SSLError")):
        return "The download failed. Check the connection, and pip's proxy setting if you need one, then try again."
    if step == "own torch" and "No matching distribution found for torch" in output:
        plain = next(build for build in builds_for(sys.platform).values() if not build.tag)
        return (
            f"The sources in your pip configuration lack {request['torch']}. "
            f"Add {request['index']} to them as extra-index-url, or choose the build '{plain.label}'."
        )
    if "No matching distribution" in output:
        return f"A package is missing for this system ({last_words}). Name an existing Python in the preferences."
    if step:
        return f"The installation failed ({last_words}). See the log, and try again."
    return f"The installer ended unexpectedly with code {code}. Try again."
