"""The Instant section."""

from bpy.types import UILayout

from ..addon.scene.records import tools
from ..addon.sidebar.survey import Survey
from .base import CharacterPanel, paragraph


class NEURAL_DRAPE_PT_instant(CharacterPanel):
    bl_label = "Instant"

    def draw_body(self, layout: UILayout, survey: Survey) -> None:
        column = layout.column(align=True)
        column.operator("neural_drape.instant_drape", icon="MOD_CLOTH")
        column.operator("neural_drape.drape_pose", icon="POSE_HLT")
        if survey.report is not None:
            paragraph(layout, "Instant Drape replaces the simulated result.", "INFO")
        layout.prop(tools.shown_tools(), "model", text="", placeholder="Built-in Model")
