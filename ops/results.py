"""Operators on a result."""

from bpy.props import EnumProperty
from bpy.types import Context, Operator, OperatorProperties

from ..addon.common.status import redraw, status
from ..addon.features.simulate import api
from ..addon.jobs.simulation import Skinning
from ..addon.scene.lookup import find_character
from ..addon.scene.write.muting import show_before, shows_before
from ..addon.sidebar import overlay
from ..addon.sidebar.outfit import selected_outfit
from .base import CharacterOperator, Outcome
from .job import JobOperator

_OVERLAY_TIPS = {
    "PENETRATION": "Put a blue dot wherever the cloth is inside the body in this pose",
    "STRETCH": f"Tint the cloth where this pose stretches it, from yellow to red at {overlay.FULL_STRAIN:.0%}",
}


class NEURAL_DRAPE_OT_skin(JobOperator):
    """Give the garments weights from the body, with no cloth simulation. Replaces a simulated result"""

    bl_idname = "neural_drape.skin"
    bl_label = "Skin Only"

    def start(self, context: Context | None) -> Skinning:
        return Skinning(find_character())


class NEURAL_DRAPE_OT_remove(CharacterOperator):
    """Put the character's garments back as they were before they were simulated. Bakes go; fabrics and maps stay"""

    bl_idname = "neural_drape.remove"
    bl_label = "Remove"

    def execute(self, context: Context | None) -> Outcome:
        return self.attempt(api.remove)


class NEURAL_DRAPE_OT_compare(CharacterOperator):
    """Switch between the simulated cloth and plain skinning, in renders too"""

    bl_idname = "neural_drape.compare"
    bl_label = "Before/After"
    bl_options = {"UNDO", "INTERNAL"}

    def execute(self, context: Context | None) -> Outcome:
        def toggle() -> None:
            garments = selected_outfit().garments
            show_before(garments, not shows_before(garments))

        return self.attempt(toggle)


class NEURAL_DRAPE_OT_overlay(Operator):
    bl_idname = "neural_drape.overlay"
    bl_label = "Overlay"
    bl_options = {"INTERNAL"}

    kind: EnumProperty(items=[(kind, kind.title(), "") for kind in overlay.KINDS])

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        return _OVERLAY_TIPS[properties.kind]

    def execute(self, context: Context | None) -> Outcome:
        overlay.toggle(self.kind)
        return {"FINISHED"}


class NEURAL_DRAPE_OT_dismiss(Operator):
    """Hide this message"""

    bl_idname = "neural_drape.dismiss"
    bl_label = "Dismiss"
    bl_options = {"INTERNAL"}

    def execute(self, context: Context | None) -> Outcome:
        status.error = ""
        redraw()
        return {"FINISHED"}
