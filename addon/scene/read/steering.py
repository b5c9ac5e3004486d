"""What steers the solver besides the body and the colliders: force fields, Follow maps and hooks, frame by frame."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from bpy.types import Object, Scene

from ....core.data.arrays import Floats
from ...common.actions import animated_paths
from ...common.evaluation import evaluate, posed_scene
from ..character import Character
from ..records.hooks import acting_hooks
from .follow import SLIDER_PATH, FollowReader, map_modifiers
from .force_fields import FieldReader, enabled_fields, why_left_out
from .hooks import HookReader
from .probes import probe_of
from .shot_digest import anchor_of


@dataclass
class Moment:
    """One frame, as the readers of a `Steering` give it, and in their order."""

    fields: list[tuple[Floats, float]]
    follows: list[tuple[Floats | None, float]]
    hooks: list[list[tuple[Floats, float]]]  # for each garment


class Steering:
    def __init__(
        self, character: Character, fields: list[Object], probes: dict[Object, Object], scene: Scene, first: int
    ) -> None:
        self._scene, self._depsgraph = scene, evaluate(scene, first)
        self._can_change = bool(fields or probes)
        self.axes, self.origin = anchor_of(character.rig, self._depsgraph)
        self.fields = [FieldReader(obj, self._depsgraph) for obj in fields if not why_left_out(obj)]
        self.follows = [FollowReader(garment, probes.get(garment)) for garment in character.garments]
        hooks = [[HookReader(obj, one, probes[obj]) for one in acting_hooks(obj)] for obj in character.garments]
        self.hooks = [[hook for hook in own if not hook.why_left_out()] for own in hooks]
        notes = [*map(why_left_out, fields), *(hook.why_left_out() for own in hooks for hook in own)]
        self.notes = list(filter(None, notes))

    def read(self, frame: int) -> Moment:
        depsgraph = evaluate(self._scene, frame) if self._can_change else self._depsgraph
        return Moment(
            [field.read(depsgraph) for field in self.fields],
            [follow.read(depsgraph) for follow in self.follows],
            [[hook.read(depsgraph) for hook in own] for own in self.hooks],
        )


@contextmanager
def steering_of(character: Character, first: int, has_wind: bool) -> Iterator[Steering]:
    """For a shot that starts at this frame."""
    fields, probes = enabled_fields() if has_wind else [], {}
    with ExitStack() as stack:
        for garment in character.garments:
            modifiers = [modifier.name for modifier in map_modifiers(garment)]
            if modifiers or acting_hooks(garment) or SLIDER_PATH in animated_paths(garment):
                probes[garment] = stack.enter_context(probe_of(garment, modifiers))
        objects = [*fields, *probes.values(), *_targets(character)]
        yield Steering(character, fields, probes, stack.enter_context(posed_scene(character.rig, objects)), first)


def steering_objects(character: Character) -> list[Object]:
    """Those besides the character whose edits can change what is read."""
    return [*enabled_fields(), *_targets(character)]


def _targets(character: Character) -> list[Object]:
    modifiers = [one for garment in character.garments for one in (*acting_hooks(garment), *map_modifiers(garment))]
    found = (getattr(one, name, None) for one in modifiers for name in ("object", "target", "mask_tex_map_object"))
    return [obj for obj in found if obj is not None]
