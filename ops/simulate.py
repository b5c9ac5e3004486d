"""The buttons that train."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import bpy
from bpy.types import Context

from ..addon.common.score_wording import in_brief
from ..addon.features.simulate import api
from ..addon.jobs.simulation import Simulation
from ..addon.scene.lookup import find_character
from ..addon.scene.records.fit import is_fitted
from ..addon.scene.records.setup import choice_of
from ..addon.sidebar.preview import Preview
from ..addon.sidebar.survey import catch_up
from ..core.data.job import Report, Settings
from .base import Outcome
from .job import JobOperator, minutes_property

PREVIEW_SECONDS = 3.0
TOUCH_UP_MINUTES = 1 / 3


class _Training(JobOperator):
    _watched = False

    def settings(self) -> Settings:
        settings = api.checked_settings(self.properties.minutes)
        return replace(settings, preview_seconds=PREVIEW_SECONDS if self._watched else None)

    def simulation(self, resume: bool = False, on_this_pose: bool = False) -> Simulation:
        character = find_character()
        ranged = choice_of(character.rig, "body_range") and any(map(is_fitted, character.garments))
        return Simulation(character, self.settings(), resume, on_this_pose, ranged, choice_of(character.rig, "clips"))

    def run_in_background(self, context: Context | None) -> Outcome:
        self._watched = not bpy.app.background
        catch_up()
        return super().run_in_background(context)

    def watch(self, job: Simulation, clean_up: ExitStack) -> Callable[[Any], None]:
        preview = Preview(job)
        clean_up.callback(preview.close)
        return preview.show

    def conclude(self, result: Report) -> None:
        super().conclude(result)
        self.report({"INFO"}, f"Simulated. {in_brief(result.comparison)}" if result.comparison else "Simulated")


class NEURAL_DRAPE_OT_simulate(_Training):
    """Learn from the start how the character's garments drape, and make them follow any pose. Esc cancels"""

    bl_idname = "neural_drape.simulate"
    bl_label = "Neural Simulate"

    minutes: minutes_property(2.0)

    def start(self, context: Context | None) -> Simulation:
        return self.simulation()


class NEURAL_DRAPE_OT_resume(_Training):
    """Go on from the present result, to take in your changes or to refine it. Esc cancels"""

    bl_idname = "neural_drape.resume"
    bl_label = "Continue"

    minutes: minutes_property(TOUCH_UP_MINUTES)

    def start(self, context: Context | None) -> Simulation:
        return self.simulation(resume=True)


class NEURAL_DRAPE_OT_train_pose(_Training):
    """Fix the cloth in the pose that you see now, keyed or not, with a little more training. Esc cancels"""

    bl_idname = "neural_drape.train_pose"
    bl_label = "Train More on This Pose"

    minutes: minutes_property(TOUCH_UP_MINUTES)

    def start(self, context: Context | None) -> Simulation:
        return self.simulation(resume=True, on_this_pose=True)
