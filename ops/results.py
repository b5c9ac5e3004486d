"""Operators that finish at once."""

from bpy.types import Context

from ..addon import api
from .base import CharacterOperator, Outcome


class NEURAL_DRAPE_OT_skin(CharacterOperator):
    """Give the garments weights from the body, with no cloth simulation"""

    bl_idname = "neural_drape.skin"
    bl_label = "Skin Only"

    def execute(self, context: Context | None) -> Outcome:
        return self.attempt(api.skin)


class NEURAL_DRAPE_OT_remove(CharacterOperator):
    """Put the character's garments back as they were before they were simulated"""

    bl_idname = "neural_drape.remove"
    bl_label = "Remove"

    def execute(self, context: Context | None) -> Outcome:
        return self.attempt(api.remove)
