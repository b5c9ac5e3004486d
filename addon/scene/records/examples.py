"""The examples that a mesh keeps. docs/learning.md describes the format."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from bpy.types import Object

from ....core.data import archive
from ....core.data.arrays import Floats, Ints
from ....core.data.errors import DrapeError
from ....core.data.examples import Examples
from ....core.data.outfit import Clip, Skeleton
from ...common.mesh_arrays import transformed

VERSION = 1
PROPERTY = "neural_drape_examples"


@dataclass
class StoredExamples:
    """In armature space, so that the character may be moved."""

    fps: float
    bone_names: list[str]
    matrices: Floats  # (frames, bones, 4, 4)
    centres: Floats  # (frames, 1, 3)
    steps: Ints  # (frames, vertices, 3) from there, in 16 bits
    step: float


def listed_examples(obj: Object) -> list[Any]:
    """Each has a `name`, its number of `frames`, whether it is `sculpted`, and its `data`."""
    record = obj.get(PROPERTY)
    try:
        if record is not None and record["version"] > VERSION:
            raise DrapeError(f'The examples of "{obj.name}" are from a newer Neural Drape. Update the add-on.')
        entries = [] if record is None else list(record["sets"].values())
        if all(
            isinstance(entry["frames"], int) and "name" in entry and "sculpted" in entry and "data" in entry
            for entry in entries
        ):
            return entries
    except (KeyError, TypeError, AttributeError):
        pass
    raise _damaged(obj)


def save_examples(obj: Object, examples: Examples, skeleton: Skeleton) -> None:
    """A set of the same name is replaced."""
    entries, to_rig = listed_examples(obj), np.linalg.inv(skeleton.to_world) @ skeleton.upright
    positions = transformed(to_rig, examples.positions)
    centres = positions.mean(1, keepdims=True)
    step = float(np.abs(positions - centres).max() / 32000 + 1e-12)
    matrices = (to_rig @ examples.clip.matrices @ skeleton.to_world).astype(np.float32)
    stored = StoredExamples(
        examples.clip.fps,
        skeleton.names,
        matrices,
        centres,
        ((positions - centres) / step).round().astype(np.int16),
        step,
    )
    if not entries:
        obj[PROPERTY] = {"version": VERSION, "sets": {}}
    number = next((str(n) for n, entry in enumerate(entries) if entry["name"] == examples.clip.name), str(len(entries)))
    sets = obj[PROPERTY]["sets"]
    kept = {key: entry.to_dict() for key, entry in sets.items()}
    kept[number] = {
        "name": examples.clip.name,
        "frames": len(matrices),
        "sculpted": int(examples.is_sculpted),
        "data": archive.dumps(stored),
    }
    del obj[PROPERTY]  # Blender cuts bytes off at the first zero when they overwrite others
    obj[PROPERTY] = {"version": VERSION, "sets": kept}


def load_examples(obj: Object, skeleton: Skeleton, vertex_count: int) -> list[Examples]:
    found, to_world = [], np.linalg.inv(skeleton.upright) @ skeleton.to_world
    for entry in listed_examples(obj):
        try:
            stored = archive.loads(StoredExamples, entry["data"])
            positions = transformed(to_world, stored.centres + stored.step * stored.steps.astype(np.float32))
            matrices = (to_world @ stored.matrices @ np.linalg.inv(skeleton.to_world)).astype(np.float32)
        except (DrapeError, ValueError) as error:
            raise _damaged(obj) from error
        # Bones are taken by their place in the rig, which renaming leaves alone.
        if positions.shape != (len(matrices), vertex_count, 3) or matrices.shape[1] != len(skeleton.names):
            raise DrapeError(
                f'The mesh or rig of "{obj.name}" changed since it got its examples. Clear them, and add new ones.'
            )
        found.append(Examples(obj.name, Clip(entry["name"], stored.fps, matrices), positions, bool(entry["sculpted"])))
    return found


def _damaged(obj: Object) -> DrapeError:
    return DrapeError(f'The examples of "{obj.name}" are damaged. Clear them, and add them again.')
