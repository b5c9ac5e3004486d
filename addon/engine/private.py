"""What belongs to the installed extension: its private engine and the Python named in its preferences."""

from dataclasses import dataclass
from pathlib import Path

from .installer import RECORD, python_in, read_record

ADDON = __name__.rsplit(".", 3)[0]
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


def private_engine(folder: Path | None) -> PrivateEngine | None:
    """The engine in `folder`, if it is whole and the Python that it was made from is still there."""
    record = read_record(folder) if folder else None
    if folder is None or record is None:
        return None
    python = python_in(folder / record["slot"])
    if not (python.exists() and Path(record["base"]).exists()):
        return None
    return PrivateEngine(str(python), record["build"])


def was_installed(folder: Path | None) -> bool:
    """True also for an engine that has broken since."""
    return folder is not None and (folder / RECORD).exists()
