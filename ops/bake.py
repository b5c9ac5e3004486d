"""Bake a shot, choose what is shown, and free bakes."""

from dataclasses import replace
from typing import Any

import bpy
from bpy.props import IntVectorProperty, StringProperty
from bpy.types import Context, OperatorProperties

from ..addon.common.failures import cause_of
from ..addon.common.score_wording import in_brief
from ..addon.features.bake import api
from ..addon.features.bake.job import Baking
from ..addon.features.bake.options import BakeOptions, earlier_options
from ..addon.jobs.arguments import checked_settings
from ..addon.jobs.simulation import Simulation
from ..addon.scene.character import Character
from ..addon.scene.linked import follow_library
from ..addon.scene.lookup import find_character
from ..addon.scene.records.model import is_trained
from ..addon.scene.records.setup import minutes_of
from ..addon.sidebar.bake_settings import bake_settings, options_of
from ..core.data.baked import BakeReport
from ..core.data.job import Report, Settings
from .base import CharacterOperator
from .job import JobOperator
from .simulate import PREVIEW_SECONDS

FRAME_SECONDS = 0.2  # between the solved frames that are shown


class _BakeOperator(JobOperator):
    """Trains a missing drape first. A subclass provides `request`."""

    shows_preview = True
    _just_trained: Character | None = None  # the artist may have selected another character during the training

    def start(self) -> Baking | Simulation:
        character, options = self.request(type(self)._just_trained or find_character())
        options.check(character)
        self.warn(follow_library(character))
        if not is_trained(character):
            self._training = Simulation(character, self._settings(minutes_of(character.rig), PREVIEW_SECONDS))
            return self._training
        return Baking(character, options, self._settings(bake_settings().motion_minutes, FRAME_SECONDS))

    def _settings(self, minutes: float, preview_seconds: float) -> Settings:
        is_watched = self.in_background and not bpy.app.background
        return replace(checked_settings(minutes), preview_seconds=preview_seconds if is_watched else None)

    def request(self, character: Character) -> tuple[Character, BakeOptions]:
        raise NotImplementedError

    def arguments(self) -> dict[str, Any]:
        """For the second call, after the training."""
        return {}

    def conclude(self, result: BakeReport | Report) -> None:
        super().conclude(result)
        if isinstance(result, BakeReport):
            stored = "a point cache" if result.output == "cache" else f"{sum(result.keys.values())} shape keys"
            figures = f". {in_brief(result.comparison)}" if result.comparison else ""
            self.report({"INFO"}, f'Baked "{result.name}" to {stored}{figures}')
        else:  # that was the training of the live drape, which a bake needs first
            self._bake_next()

    def _bake_next(self) -> None:
        operators: Any = bpy.ops
        type(self)._just_trained = self._training.character()
        try:
            again = getattr(operators.neural_drape, type(self).bl_idname.partition(".")[2])
            again("INVOKE_DEFAULT" if self.in_background else "EXEC_DEFAULT", **self.arguments())
        except RuntimeError as error:
            self.report({"ERROR"}, cause_of(error))
        finally:
            type(self)._just_trained = None


class NEURAL_DRAPE_OT_bake(_BakeOperator):
    """Simulate the cloth through the shot, and store it as animation. Trains first if needed. Esc cancels"""

    bl_label = "Bake"

    def request(self, character: Character) -> tuple[Character, BakeOptions]:
        return character, options_of(character)


class NEURAL_DRAPE_OT_rebake(_BakeOperator):
    bl_label = "Bake Again"

    name: StringProperty(name="Bake", description="Empty for the one that is shown", options={"SKIP_SAVE"})
    frames: IntVectorProperty(
        name="Frames", description="The first and the last to solve. Unset for all", size=2, options={"SKIP_SAVE"}
    )

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        if properties.is_property_set("frames"):
            return "Solve only these frames again. The others play as they do now, with your corrections. Esc cancels"
        return "Bake the shot as it is now, with the options that this bake was made with. Esc cancels"

    def request(self, character: Character) -> tuple[Character, BakeOptions]:
        part = tuple(self.properties.frames) if self.properties.is_property_set("frames") else None
        character, options = earlier_options(character, self.properties.name or None, part)
        self._chosen = options.name or ""  # after a training the live drape is shown
        return character, options

    def arguments(self) -> dict[str, Any]:
        part = {"frames": tuple(self.properties.frames)} if self.properties.is_property_set("frames") else {}
        return {"name": self._chosen, **part}


class NEURAL_DRAPE_OT_show_bake(CharacterOperator):
    """Play a bake together with its action, or the live drape, which follows any pose"""

    bl_label = "Show"

    name: StringProperty(name="Bake", description="Empty for the live drape", options={"SKIP_SAVE"})

    def run(self) -> None:
        api.show_bake(self.properties.name or None)


class NEURAL_DRAPE_OT_free_bake(CharacterOperator):
    """Delete this bake. What has been trained stays"""

    bl_label = "Free Bake"

    name: StringProperty(name="Bake", description="Empty for the one that is shown", options={"SKIP_SAVE"})

    def run(self) -> None:
        api.free_bake(self.properties.name or None)
