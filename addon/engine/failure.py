"""Words for an engine that ended without a result."""

import sys
from pathlib import Path

from ...core.data.errors import DrapeError
from ...core.data.protocol import Exit, JobFolder
from .interpreter import how_to_mend

_KILLED = (-9, -15)  # SIGKILL and SIGTERM
_LOG_TAIL = 4000  # characters


def disk_full(folder: Path) -> DrapeError:
    variable = "TEMP" if sys.platform == "win32" else "TMPDIR"
    return DrapeError(f"The disk that holds '{folder}' is full. Free some space, or set {variable} to another disk.")


def explain(code: int, folder: JobFolder, python: str) -> DrapeError:
    """The error for an exit code. The end of the engine's log goes along as a note, for bug reports."""
    log = _read(folder.log)[-_LOG_TAIL:].strip()
    error = _error(code, folder, python, last_words=log.splitlines()[-1] if log else "no message")
    if log:
        error.add_note(f"Engine log:\n{log}")
    return error


def _error(code: int, folder: JobFolder, python: str, last_words: str) -> DrapeError:
    if code == Exit.DISK_FULL:
        return disk_full(folder.path.parent)
    if code == Exit.REFUSED:
        message = _read(folder.refusal)
    elif code == Exit.OUT_OF_MEMORY:
        message = "The engine ran out of memory. Close other programs, or simulate fewer or lighter garments."
    elif code == Exit.OUT_OF_DEVICE_MEMORY:
        message = "The graphics card ran out of memory. Close other programs that use it, or choose the CPU device."
    elif code == Exit.BROKEN_PACKAGES:
        message = f"The engine's Python, '{python}', cannot load a package ({last_words}). {how_to_mend(python)}"
    elif code in _KILLED:
        message = (
            "The engine was killed, by someone or by the system when memory ran short. "
            "Close other programs and try again."
        )
    else:
        message = (
            f"The engine ('{python}') ended unexpectedly with code {code} ({last_words}). "
            "Try again, and report it as a bug if it happens again."
        )
    return DrapeError(message)


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
