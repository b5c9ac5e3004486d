"""Give a shot its force fields, Follow maps and hooks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats
from ....core.data.bake import Follow, Hook, Shot
from ....core.data.errors import DrapeError
from ...common.actions import animated_paths
from ...scene.character import Character
from ...scene.read.steering import steering_of
from ...scene.read.steering_digest import SteeringSampler


@dataclass
class Steered:
    """What a garment's bake keeps of it."""

    samples: Floats  # (frames, 3, 9), of a SteeringDigest
    hooks: dict[str, Hook]  # by `hook_id`


def steer(
    shot: Shot, character: Character, frames: range, wind: float, to_world: Sequence[Floats], origin: Floats
) -> tuple[list[Steered], list[str]]:
    """Fill in the shot. The matrices are the garments' (4, 4) at rest. Returns a part for each garment, and notes."""
    with steering_of(character, frames[0], wind > 0) as steering:
        moments = [steering.read(frame) for frame in frames]
    for index, field in enumerate(steering.fields):
        matrices, strengths = _track(field.obj, [moment.fields[index] for moment in moments], frames, origin)
        if strengths.any():
            shot.fields.append(field.over_shot(matrices, wind * strengths))
    sampler, parts = SteeringSampler(steering), []
    samples = np.stack([sampler.sample(moment) for moment in moments], axis=1)
    for place, garment in enumerate(character.garments):
        _check_switches(garment)
        shot.follows.append(_follow([moment.follows[place] for moment in moments]))
        parts.append(Steered(samples[place], {}))
        for index, reader in enumerate(steering.hooks[place]):
            held = [moment.hooks[place][index] for moment in moments]
            matrices, strengths = _track(reader.target, held, frames, origin)
            shot.hooks.append(Hook(place, reader.weights, matrices @ np.linalg.inv(to_world[place]), strengths))
            parts[-1].hooks[reader.uid] = shot.hooks[-1]
    return parts, steering.notes


def _track(obj: Object, read: list[tuple[Floats, float]], frames: range, origin: Floats) -> tuple[Floats, Floats]:
    """(frames, 4, 4) matrices, measured from the origin, and (frames,) strengths."""
    matrices, strengths = np.array([one[0] for one in read]), np.array([one[1] for one in read])
    for row in np.flatnonzero(~(np.isfinite(matrices).all((1, 2)) & np.isfinite(strengths))):
        raise DrapeError(f'"{obj.name}" has no valid place or strength at frame {frames[row]}. Check its animation.')
    matrices[:, :3, 3] -= origin
    return matrices, strengths


def _follow(read: list[tuple[Floats | None, float]]) -> Follow:
    maps, amounts = [one[0] for one in read if one[0] is not None], np.array([one[1] for one in read])
    if all(one is maps[0] or np.array_equal(one, maps[0]) for one in maps):
        maps = maps[:1]
    return Follow(np.stack(maps) if maps else None, amounts if amounts.any() else None)


def _check_switches(garment: Object) -> None:
    """Animation would turn a hook on again over its bake."""
    animated = animated_paths(garment)
    for hook in (modifier for modifier in garment.modifiers if modifier.type == "HOOK"):
        if animated & {hook.path_from_id("show_viewport"), hook.path_from_id("show_render")}:
            raise DrapeError(
                f'The hook "{hook.name}" of "{garment.name}" is switched on and off by animation, so a bake cannot '
                "take its place. Clear that animation, and key its Strength instead."
            )
