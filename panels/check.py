"""The findings of the last check."""

from typing import Any

from bpy.types import Context, UILayout

from ..addon.check.latest import findings_of
from ..addon.common.wording import counted
from ..addon.scene.selection import selected_rig
from ..addon.sidebar.survey import Survey
from .base import SubPanel, paragraph

_ICONS: dict[str, Any] = {"error": "CANCEL", "warning": "ERROR", "note": "INFO"}


class NEURAL_DRAPE_PT_check(SubPanel):
    bl_label = "Check"

    def draw_header_preset(self, context: Context | None) -> None:
        findings = findings_of(selected_rig())
        if findings:
            worst = findings[0].severity
            count = sum(finding.severity == worst for finding in findings)
            self.layout.label(text=counted(count, worst, f"{worst}s"), icon=_ICONS[worst])

    def draw_body(self, layout: UILayout, survey: Survey | None) -> None:
        findings = findings_of(selected_rig())
        layout.operator("neural_drape.check", text="Check" if findings is None else "Check Again", icon="VIEWZOOM")
        if findings == []:
            layout.label(text="Nothing to report", icon="CHECKMARK")
        for index, finding in enumerate(findings or []):
            box = layout.box()
            paragraph(box, finding.message, _ICONS[finding.severity], inset=12)
            if finding.object:
                what = counted(len(finding.vertices), "Vertex", "Vertices") if finding.vertices else finding.object
                text = f"Select {what}"
                box.operator("neural_drape.select_finding", text=text, icon="RESTRICT_SELECT_OFF").index = index
