"""The program that installs, removes or checks an engine: `python -I installer.py SCRATCH`.

It runs by path with the standard library alone. SCRATCH holds its request and its status. The end of its standard
input means that Blender has cancelled or is gone; it then ends its children and deletes what it had begun.

An engine's folder has two slots for environments, and a record that names the whole one. The record is written
last and deleted first, so a half-made environment is never used and a failed repair leaves the old one working.
"""

import contextlib
import errno
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

RECORD, LOG, REQUEST, STATUS = "engine.json", "install.log", "request.json", "status.json"
RECORD_FORMAT = 1
DISK_FULL = 11  # an exit code, since there may be no room for a message
NO_WINDOW: int = getattr(subprocess, "CREATE_NO_WINDOW", 0)

_SLOTS = ("a", "b")  # short, since torch's own paths come close to Windows's limit
_DOWNLOADS = "tmp"  # on the disk whose space was checked; the system's temporary folder may be in memory
_PROBE = Path(__file__).parents[2] / "core" / "engine" / "probe.py"
_OTHER_PYTHONS = ("python3.13", "python3.12", "python3.11", "python3", "python")
_SUITABLE = "import sys, ssl, venv, ensurepip; sys.exit(sys.version_info < (3, 11))"
_PIP_INSTALL = ("install", "--only-binary=:all:", "--no-cache-dir", "--no-input")
_NEARLY_FULL = 20e6  # bytes


class Failure(Exception):
    """A step failed. `step` and the output's end are turned into words on Blender's side."""

    def __init__(self, step: str, output: str = "") -> None:
        self.step, self.output = step, output[-4000:]


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def read_record(folder: Path) -> dict[str, Any] | None:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((folder / RECORD).read_bytes())
        if record["format"] == RECORD_FORMAT and record["slot"] in _SLOTS and {"base", "build"} <= set(record):
            return record
    return None


def torch_sources(index: str, pip_configuration: str) -> list[list[str]]:
    """pip's arguments for each place to look for torch, in order, given the output of `pip config list`.

    The user's own sources come first. `index` is not contacted if the user has replaced or shut off PyPI.
    """
    settings = dict(re.findall(r"^(?:global|install|:env:)\.([\w-]+)='(.+)'\s*$", pip_configuration, re.MULTILINE))
    replaced = not re.match(r"https://pypi\.org/", settings.get("index-url", "https://pypi.org/"))
    shut_off = settings.get("no-index", "").lower() in ("1", "true", "yes", "on")
    if not index or replaced or shut_off:
        return [[]]
    official = ["--index-url", index]
    return [[], official] if settings.keys() & {"find-links", "extra-index-url"} else [official]


class Installer:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._request = json.loads((scratch / REQUEST).read_bytes())
        self._folder = Path(self._request.get("folder", scratch))
        self._log = self._folder / LOG
        self._slot: Path | None = None  # while it is being filled
        self._downloaded = 0  # bytes, by the steps that have ended
        self._fraction = 0.0
        self._ran_out_of_space = False
        self._abandoned = _watch_parent()

    def serve(self) -> int:
        try:
            outcome = getattr(self, self._request["action"])()
            _publish(self._scratch / STATUS, {"found": outcome})
            return 0
        except Failure as failure:
            if self._ran_out_of_space or re.search(r"\[Errno (28|122)\]|\[WinError 112\]", failure.output):
                return DISK_FULL
            _publish(self._scratch / STATUS, {"step": failure.step, "output": failure.output})
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                return DISK_FULL
            _publish(self._scratch / STATUS, {"step": "files", "output": str(error)})
        finally:
            if self._abandoned.is_set():
                shutil.rmtree(self._scratch, ignore_errors=True)
        return 1

    def check(self) -> dict[str, str]:
        return self._probe(self._request["python"])

    def uninstall(self) -> None:
        with _locked(self._folder):
            (self._folder / RECORD).unlink(missing_ok=True)
            self._log.unlink(missing_ok=True)
            self._sweep()
            if any((self._folder / slot).exists() for slot in _SLOTS):
                raise Failure("files", "some files are in use or protected")

    def install(self) -> dict[str, str]:
        with _locked(self._folder):
            kept = self._sweep()
            self._log.write_bytes(b"")
            if shutil.disk_usage(self._folder).free < self._request["bytes"]:
                raise OSError(errno.ENOSPC, "too little space")
            self._slot = self._folder / next(slot for slot in _SLOTS if slot != kept)
            try:
                (self._folder / _DOWNLOADS).mkdir(exist_ok=True)
                base = self._create(self._slot)
                python = str(python_in(self._slot))
                self._fill(python)
                found = self._probe(python)
                record = {"slot": self._slot.name, "base": base, "build": self._request["build"]}
                _publish(self._folder / RECORD, {"format": RECORD_FORMAT} | record)
                return found
            finally:
                self._sweep()

    def _sweep(self) -> str | None:
        """Delete all but the recorded slot, and return its name."""
        kept = (read_record(self._folder) or {}).get("slot")
        for name in {*_SLOTS, _DOWNLOADS} - {kept}:
            shutil.rmtree(self._folder / name, ignore_errors=True)
        return kept

    def _create(self, slot: Path) -> str:
        """Some Linux distributions ship Blender's Python without the means to make an environment."""
        for base in filter(None, (sys.executable, *map(shutil.which, _OTHER_PYTHONS))):
            if self._run("Preparing", base, "-c", _SUITABLE)[0]:
                self._require("environment", "Preparing", base, "-m", "venv", "--clear", str(slot))
                return base
        raise Failure("python")

    def _fill(self, python: str) -> None:
        pip = (python, "-m", "pip", "--disable-pip-version-check")
        # The last three overrule a pip configuration that would install somewhere else.
        install = (*pip, *_PIP_INSTALL, "--no-user", "--target=", f"--prefix={self._slot}")
        # Not logged: an index's address may hold a password.
        listing = subprocess.run(
            [python, "-I", *pip[1:], "config", "list"], capture_output=True, creationflags=NO_WINDOW
        )
        sources = torch_sources(self._request["index"], listing.stdout.decode(errors="replace"))
        for source in sources:
            done, output = self._run("Installing PyTorch", *install, *source, self._request["torch"])
            if done:
                break
            if source is sources[-1] or "No matching distribution found for torch" not in output:
                raise Failure("own torch" if self._request["index"] and not source else "packages", output)
        self._require("packages", "Installing the solvers", *install, *self._request["others"])

    def _probe(self, python: str) -> dict[str, str]:
        output = self._require("probe", "Checking", python, str(_PROBE))
        answers = re.findall(r'^\{"device".*', output, re.MULTILINE)
        if not answers:
            raise Failure("probe", output)
        return json.loads(answers[-1])

    def _require(self, step: str, stage: str, python: str, *arguments: str) -> str:
        done, output = self._run(stage, python, *arguments)
        if not done:
            raise Failure(step, output)
        return output

    def _run(self, stage: str, python: str, *arguments: str) -> tuple[bool, str]:
        """Run a Python into the log, reporting progress. Returns whether it succeeded, and its output."""
        environment = dict(os.environ, PYTHONIOENCODING="utf-8", PYTHONUNBUFFERED="1", PYTHONSAFEPATH="1")
        if self._slot is not None:
            environment |= dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(self._folder / _DOWNLOADS))
        with self._log.open("ab", buffering=0) as log:
            log.write(f"\n> {subprocess.list2cmdline([python, *arguments])}\n".encode(errors="replace"))
            start, peak = log.tell(), 0
            child = subprocess.Popen(
                [python, *arguments], stdout=log, stderr=log, env=environment, creationflags=NO_WINDOW
            )
        try:
            while child.poll() is None and not self._abandoned.is_set():
                peak = max(peak, _size(self._folder / _DOWNLOADS))
                self._report(stage, peak)
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(1)
        finally:
            if child.poll() is None:
                _end(child)
        if self._abandoned.is_set():
            raise Failure("cancelled")
        self._downloaded += peak
        return child.returncode == 0, self._log.read_bytes()[start:].decode(errors="replace")

    def _report(self, stage: str, downloading: int) -> None:
        """pip tells a program nothing of its progress, so the bytes on disk are counted."""
        if self._slot is not None:
            written = self._downloaded + downloading + _size(self._slot)
            self._fraction = max(self._fraction, min(written / self._request["bytes"], 0.98))
            self._ran_out_of_space |= shutil.disk_usage(self._folder).free < _NEARLY_FULL
        with contextlib.suppress(PermissionError):  # Windows, while Blender reads the last one
            _publish(self._scratch / STATUS, {"stage": stage, "fraction": self._fraction})


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keeps a second Blender out. The system frees the lock however this process ends."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("ab") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise Failure("lock") from None
        yield


def _watch_parent() -> threading.Event:
    pipe = os.dup(0)  # moved aside, so that no child inherits it
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    abandoned = threading.Event()

    def watch() -> None:
        os.read(pipe, 1)
        abandoned.set()

    threading.Thread(target=watch, daemon=True).start()
    return abandoned


def _end(child: "subprocess.Popen[bytes]") -> None:
    """End a child and its own children."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/T", "/F", "/PID", str(child.pid)], capture_output=True, creationflags=NO_WINDOW)
    else:
        signal.signal(signal.SIGTERM, lambda *_: None)
        os.killpg(os.getpid(), signal.SIGTERM)  # Blender started this process as the leader of a new group
    child.kill()
    child.wait()


def _size(folder: Path) -> int:
    total = 0
    with contextlib.suppress(OSError), os.scandir(folder) as entries:  # pip deletes files meanwhile
        for entry in entries:
            is_folder = entry.is_dir(follow_symlinks=False)
            total += _size(Path(entry)) if is_folder else entry.stat(follow_symlinks=False).st_size
    return total


def _publish(path: Path, data: object) -> None:
    partial = path.with_suffix(".partial")
    partial.write_text(json.dumps(data), encoding="ascii")
    partial.replace(path)


if __name__ == "__main__":
    sys.exit(Installer(Path(sys.argv[1])).serve())
