"""What belongs to the installed extension: its private engine and the Python named in its preferences.

The engine's folder has two slots for environments, and a record that names the whole one. The record is written
last and deleted first, so a half-made environment is never used and a failed repair leaves the old one working.
"""

import json
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ADDON = __name__.rsplit(".", 3)[0]
RECORD, LOG = "engine.json", "install.log"
RECORD_FORMAT = 1
SLOTS = ("a", "b")  # short, since torch's own paths come close to Windows's limit
_IS_EXTENSION = ADDON.startswith("bl_ext.")


@dataclass(frozen=True)
class PrivateEngine:
    python: str
    build: str  # a key of builds.LABELS


def engine_folder() -> Path | None:
    """None unless this package runs as an extension."""
    if not _IS_EXTENSION:
        return None
    import bpy

    folder = bpy.utils.extension_path_user(ADDON, path="engine")
    return Path(folder) if folder else None


def preferred_python() -> str:
    if not _IS_EXTENSION:
        return ""
    import bpy

    addon = bpy.context.preferences.addons.get(ADDON)
    return getattr(addon.preferences, "python", "") if addon else ""


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def read_record(folder: Path) -> dict[str, Any] | None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((folder / RECORD).read_bytes())
        if record["format"] == RECORD_FORMAT and record["slot"] in SLOTS and {"base", "build"} <= set(record):
            return record
    return None


def private_engine(folder: Path | None) -> PrivateEngine | None:
    """The engine in `folder`, if it is whole and the Python that it was made from is still there."""
    if folder is None or (record := read_record(folder)) is None:
        return None
    python = python_in(folder / record["slot"])
    if not (python.exists() and Path(record["base"]).exists()):
        return None
    return PrivateEngine(str(python), record["build"])


def was_installed(folder: Path | None) -> bool:
    """True also for an engine that has broken since."""
    return folder is not None and (folder / RECORD).exists()
