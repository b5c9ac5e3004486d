"""What a bake is asked for, checked before any time is spent on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path

import bpy
from bpy.types import Action, Object

from ....core.data.bake import BakeSettings
from ....core.data.baked import OUTPUTS, Output
from ....core.data.errors import DrapeError
from ...common.evaluation import current_scene
from ...jobs.arguments import MAX_MOTION, checked_frames
from ...scene.character import Character
from ...scene.records.part import part_names
from .shot import Floor

LEAST_TOLERANCE_MM = 0.01
MOTION_MINUTES = 1.0
CACHE_FOLDER = "neural_drape_cache"


@dataclass
class BakeOptions:
    """The arguments of `neural_drape.bake` that describe the shot and its output."""

    action: Action | str | None = None
    frames: Sequence[int] | None = None
    name: str | None = None
    motion: float = 1.0
    polish: bool = True
    loop: bool = False
    colliders: list[Object] = field(default_factory=list)
    floor: Floor = "auto"
    output: str = "keys"
    tolerance: float = 1.0  # mm
    cache_folder: Path | str | None = None

    def check(self, character: Character) -> None:
        if not _is_number(self.motion) or not 0 <= self.motion <= MAX_MOTION:
            raise DrapeError(f"motion is {self.motion!r}. Give a number from 0 to {MAX_MOTION:g}.")
        if not _is_number(self.tolerance) or self.tolerance < LEAST_TOLERANCE_MM:
            raise DrapeError(f"tolerance is {self.tolerance!r}. Give millimetres, from {LEAST_TOLERANCE_MM} up.")
        if self.floor not in ("auto", None) and not _is_number(self.floor):
            raise DrapeError(f'floor is {self.floor!r}. Give a height in metres, "auto" or None.')
        if self.output not in OUTPUTS:
            raise DrapeError(f"output is {self.output!r}. Choose one of: {', '.join(OUTPUTS)}.")
        if self.name is not None and not (isinstance(self.name, str) and self.name):
            raise DrapeError(f"name is {self.name!r}. Give some text, or leave it out.")
        for collider in self.colliders:
            if collider in (*character.bodies, *character.garments):
                raise DrapeError(f'"{collider.name}" is part of the character, so it cannot be a collider as well.')
        if self.output == "cache":
            self.folder()
            for garment in filter(part_names, character.garments):
                raise DrapeError(
                    f'Only a part of "{garment.name}" is cloth, and a point cache would freeze the rest. Bake keys.'
                )
        animation = character.rig.animation_data
        if animation and animation.use_tweak_mode:
            raise DrapeError(f'Rig "{character.rig.name}" is tweaking an NLA strip. Press Tab in the NLA editor first.')
        self.frame_range()

    def chosen_action(self) -> Action | None:
        action = bpy.data.actions.get(self.action) if isinstance(self.action, str) else self.action
        if self.action is not None and not isinstance(action, Action):
            known = ", ".join(f'"{other.name}"' for other in bpy.data.actions) or "none"
            raise DrapeError(f'There is no action "{self.action}". The actions of this file are: {known}.')
        return action

    def frame_range(self) -> range:
        """Those asked for, else the chosen action's, else the scene's."""
        action = self.chosen_action()
        if self.frames is not None:
            return checked_frames(self.frames)
        if action is not None:
            return range(math.floor(action.frame_range[0]), math.ceil(action.frame_range[1]) + 1)
        return range(current_scene().frame_start, current_scene().frame_end + 1)

    def folder(self) -> Path:
        if self.cache_folder is not None:
            return Path(bpy.path.abspath(str(self.cache_folder))).absolute()
        if not bpy.data.filepath:
            raise DrapeError("A point cache is kept beside the .blend file, and this one is not saved. Save it first.")
        return Path(bpy.data.filepath).parent / CACHE_FOLDER

    def settings(self) -> BakeSettings:
        return BakeSettings(float(self.motion), bool(self.polish), bool(self.loop))

    def packing(self) -> Output:
        return Output(self.output, float(self.tolerance) / 1000)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and math.isfinite(value)
