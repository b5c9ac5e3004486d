"""The buttons that train."""

from dataclasses import replace

import bpy

from ..addon.common.score_wording import in_brief
from ..addon.jobs.arguments import checked_settings
from ..addon.jobs.simulation import Simulation
from ..addon.scene.lookup import find_character
from ..addon.scene.records.model import is_fitted
from ..addon.scene.records.setup import choice_of
from ..addon.sidebar.survey import refresh_stale_survey
from ..core.data.job import Report
from .job import JobOperator, minutes_property

PREVIEW_SECONDS = 3.0
TOUCH_UP_MINUTES = 1 / 3


class _Training(JobOperator):
    shows_preview = True
    resumes = False
    on_this_pose = False

    def start(self) -> Simulation:
        settings = checked_settings(self.properties.minutes)
        if self.in_background and not bpy.app.background:
            refresh_stale_survey()
            settings = replace(settings, preview_seconds=PREVIEW_SECONDS)
        character = find_character()
        body_range = choice_of(character.rig, "body_range") and any(map(is_fitted, character.garments))
        clips = choice_of(character.rig, "clips")
        return Simulation(character, settings, self.resumes, self.on_this_pose, body_range, clips)

    def conclude(self, result: Report) -> None:
        super().conclude(result)
        self.report({"INFO"}, f"Simulated. {in_brief(result.comparison)}" if result.comparison else "Simulated")


class NEURAL_DRAPE_OT_simulate(_Training):
    """Learn from the start how the character's garments drape, and make them follow any pose. Esc cancels"""

    bl_label = "Neural Simulate"

    minutes: minutes_property(2.0)


class NEURAL_DRAPE_OT_resume(_Training):
    """Go on from the present result, to take in your changes or to refine it. Esc cancels"""

    bl_label = "Continue"
    resumes = True

    minutes: minutes_property(TOUCH_UP_MINUTES)


class NEURAL_DRAPE_OT_train_pose(_Training):
    """Fix the cloth in the pose that you see now, keyed or not, with a little more training. Esc cancels"""

    bl_label = "Train More on This Pose"
    resumes = on_this_pose = True

    minutes: minutes_property(TOUCH_UP_MINUTES)
