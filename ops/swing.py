"""The buttons of Live Swing."""

from bpy.props import BoolProperty
from bpy.types import Context, OperatorProperties

from ..addon.features.swing import api
from ..addon.features.swing.job import Swinging
from ..addon.jobs.arguments import checked_settings
from ..addon.scene.lookup import find_character
from ..addon.sidebar.bake_settings import bake_settings
from .base import CharacterOperator
from .job import JobOperator


class NEURAL_DRAPE_OT_live_swing(JobOperator):
    bl_label = "Live Swing"

    relearn: BoolProperty(name="Learn Again", description="Replace the motion that was learned", options={"SKIP_SAVE"})

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        if properties.relearn:
            return "Learn the motion again, from the rig's actions as they are now, for the Minutes to Learn of Bake"
        return "Let the cloth swing on the timeline, with no bake. The first time, it learns the motion. Esc cancels"

    def start(self) -> Swinging:
        return Swinging(find_character(), checked_settings(bake_settings().motion_minutes), self.properties.relearn)


class NEURAL_DRAPE_OT_remove_live_swing(CharacterOperator):
    """The cloth swings on the timeline. Turn that off; what was learned stays"""

    bl_label = "Remove Live Swing"

    def run(self) -> None:
        api.remove_live_swing()
