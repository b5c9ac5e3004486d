"""The examples that a mesh keeps. docs/learning.md describes the format."""

from contextlib import suppress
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
from .record import Record

PROPERTY = "neural_drape_examples"
EXAMPLES = Record(PROPERTY, "The examples of {} are from", "The examples of {} are", "Clear them, and add them again.")


@dataclass
class StoredExamples:
    """In armature space, so that the character may be moved."""

    fps: float
    bone_names: list[str]
    matrices: Floats  # (frames, bones, 4, 4)
    centres: Floats  # (frames, 1, 3)
    steps: Ints  # (frames, vertices, 3) offsets from the centres, quantised to 16 bits
    step: float  # armature units


def listed_examples(obj: Object) -> list[Any]:
    """Each has a `name`, its number of `frames`, whether it is `sculpted`, its `data`, and maybe a `note`."""
    record = EXAMPLES.read(obj)
    with suppress(KeyError, TypeError, AttributeError):
        entries = [] if record is None else list(record["sets"].values())
        if all(isinstance(one["frames"], int) and {"name", "sculpted", "data"} <= set(one) for one in entries):
            return entries
    raise EXAMPLES.damaged(obj)


def save_examples(obj: Object, examples: Examples, skeleton: Skeleton, note: str = "") -> None:
    """A set of the same name is replaced. The note says how its source was read."""
    clip, to_rig = examples.clip, np.linalg.inv(skeleton.to_world) @ skeleton.upright
    positions = transformed(to_rig, examples.positions)
    centres = positions.mean(1, keepdims=True)
    step = float(np.abs(positions - centres).max() / 32000 + 1e-12)
    steps = ((positions - centres) / step).round().astype(np.int16)
    matrices = (to_rig @ clip.matrices @ skeleton.to_world).astype(np.float32)
    data = archive.dumps(StoredExamples(clip.fps, skeleton.names, matrices, centres, steps, step))
    sets = {entry["name"]: entry.to_dict() for entry in listed_examples(obj)}
    sets[clip.name] = {"name": clip.name, "frames": len(matrices), "sculpted": int(examples.is_sculpted), "data": data}
    sets[clip.name] |= {"note": note} if note else {}
    EXAMPLES.write(obj, sets={str(number): entry for number, entry in enumerate(sets.values())})


def load_examples(obj: Object, skeleton: Skeleton, vertex_count: int) -> list[Examples]:
    found, to_world = [], np.linalg.inv(skeleton.upright) @ skeleton.to_world
    for entry in listed_examples(obj):
        try:
            stored = archive.loads(StoredExamples, entry["data"])
            positions = transformed(to_world, stored.centres + stored.step * stored.steps.astype(np.float32))
            matrices = (to_world @ stored.matrices @ np.linalg.inv(skeleton.to_world)).astype(np.float32)
        except (DrapeError, ValueError) as error:
            raise EXAMPLES.damaged(obj) from error
        # Bones are matched by index, which renaming does not change.
        if positions.shape != (len(matrices), vertex_count, 3) or matrices.shape[1] != len(skeleton.names):
            raise DrapeError(
                f'The mesh or rig of "{obj.name}" changed since it got its examples. Clear them, and add new ones.'
            )
        found.append(Examples(obj.name, Clip(entry["name"], stored.fps, matrices), positions, bool(entry["sculpted"])))
    return found
