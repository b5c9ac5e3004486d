"""Bake some frames of a bake again: what that needs, and what the new bake keeps of the old."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ....core.data import archive
from ....core.data.arrays import Floats
from ....core.data.errors import DrapeError
from ...check.bakes import stored_change
from ...scene.character import Character
from ...scene.records.bakes import Bake
from ...scene.records.hooks import acting_hooks, hook_id
from ...scene.write.playback import parts_of
from .steering import Steered


def check_part(character: Character, name: str, part: range) -> None:
    for bake in parts_of(character.garments, name).values():
        if part[0] < bake.first or part[-1] > bake.last:
            raise DrapeError(
                f'The frames {part[0]} to {part[-1]} are not all in the bake "{name}". '
                f"Choose some from {bake.first} to {bake.last}, or bake all the frames again."
            )
    if cause := stored_change(character, name):
        raise DrapeError(f'A part of "{name}" cannot be baked again. {cause} Bake all the frames again.')


def check_new_hooks(garment: Object, earlier: Bake, steered: Steered, rows: slice) -> None:
    """The new bake turns them off in all its frames, and the others have to play as they did."""
    for modifier in acting_hooks(garment):
        hook = steered.hooks.get(hook_id(modifier))
        if hook and hook_id(modifier) not in earlier.hooks and np.delete(hook.strengths, rows).any():
            raise DrapeError(
                f'The hook "{modifier.name}" of "{garment.name}" is new to the bake "{earlier.name}", and also acts '
                "outside these frames. Key its Strength to 0 there, or bake all the frames again."
            )


def renewed(earlier: Bake, new: Bake, rows: slice) -> Bake:
    """The new bake, with the earlier one's digests in all other rows, so that edits there still show."""
    recipe, then, now = earlier.read_recipe(), earlier.read_digest(), new.read_digest()
    asked = new.read_recipe()
    assert now is not None and asked is not None
    if rows == slice(0, len(now.samples)):
        return replace(new, recipe=archive.dumps(replace(asked, frames=(recipe or asked).frames)))
    if recipe is None or then is None:  # nothing is known of the other frames
        return replace(new, digest=None, steering=None)
    present = [int(place) for place, obj in earlier.colliders.items() if obj in new.colliders.values()]
    columns = [0, 1, *(2 + place for place in sorted(present))]
    if len(columns) == now.samples.shape[1]:  # else a collider was deleted during the bake
        then.samples[rows, columns] = now.samples[rows]
    steering, before = new.read_steering(), earlier.read_steering()
    if steering and before:
        steering.samples = _with_rows(before.samples, steering.samples, rows)
    return replace(
        new,
        recipe=earlier.recipe,
        colliders=earlier.colliders,
        digest=archive.dumps(then),
        steering=archive.dumps(steering) if steering else None,
    )


def _with_rows(earlier: Floats, new: Floats, rows: slice) -> Floats:
    merged = earlier.copy()
    merged[rows] = new[rows]
    return merged
