"""Read all the motion files under a folder."""

import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from .....core.data.errors import DrapeError
from .....core.data.recording import Recording
from ....common.properties import expanded_path
from ....common.text_files import readable
from .amass import read_amass
from .bvh import read_bvh
from .fbx import read_fbx

MOST_FILES, MOST_FRAMES = 200, 60_000
_READERS: dict[str, Callable[[Path], list[Recording]]] = {
    ".bvh": lambda path: [read_bvh(path)],
    ".npz": lambda path: [read_amass(path)],
    ".fbx": read_fbx,
}


def read_folder(given: Path | str, notes: list[str]) -> list[Recording]:
    """A single file will do too. Files that cannot be read are added to the notes."""
    folder = expanded_path(given)
    if not folder.exists():
        raise DrapeError(f"There is no motion folder '{folder}'. Check the path.")
    found = sorted(folder.rglob("*")) if folder.is_dir() else [folder]
    paths = [path for path in found if path.suffix.lower() in _READERS and path.name[0] != "." and path.is_file()]
    if not paths:
        raise DrapeError(f"'{folder}' holds no BVH, FBX or AMASS .npz file. Choose another folder.")
    recordings: list[Recording] = []
    faults, tried = [], 0
    for path in paths[:: (len(paths) - 1) // MOST_FILES + 1]:
        if sum(len(recording.rotations) for recording in recordings) < MOST_FRAMES:
            tried += 1
            try:
                recordings += _READERS[path.suffix.lower()](path)
            except (DrapeError, ValueError, IndexError, OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
                faults.append(
                    readable(f"'{path.name}' cannot be used: {str(error).rstrip('.')}.")
                    + " Export it again, or move it away."
                )
    if not recordings:
        raise DrapeError("\n".join(faults[:5]))
    notes += faults[:5] + [f"{len(faults) - 5} more files cannot be used."] * (len(faults) > 5)
    notes += [f"Only {tried} of the {len(paths):,} motion files were read, which is plenty."] * (tried < len(paths))
    return [replace(recording, name=readable(recording.name)) for recording in recordings]
