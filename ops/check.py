"""Check a character, and go to what was found."""

from bpy.props import IntProperty
from bpy.types import Context

from ..addon.check.latest import findings_of, remember_findings
from ..addon.check.selection import select_finding
from ..addon.common.status import status
from ..addon.features.check.api import check
from ..addon.scene.lookup import selected_rig
from .base import CharacterOperator, Outcome


class NEURAL_DRAPE_OT_check(CharacterOperator):
    """List everything that would stop or spoil a simulation of the selected character"""

    bl_idname = "neural_drape.check"
    bl_label = "Check"
    bl_options = set()

    def execute(self, context: Context | None) -> Outcome:
        remember_findings(selected_rig(), check())
        return {"FINISHED"}


class NEURAL_DRAPE_OT_select_finding(CharacterOperator):
    """Select the object or the vertices that this is about"""

    bl_idname = "neural_drape.select_finding"
    bl_label = "Select"
    bl_options = {"UNDO", "INTERNAL"}

    index: IntProperty(min=0, options={"HIDDEN"})

    @classmethod
    def poll(cls, context: Context | None) -> bool:
        return status.job is None  # in Edit Mode too, to go from one finding to the next

    def execute(self, context: Context | None) -> Outcome:
        findings = findings_of(selected_rig()) or []
        if self.index >= len(findings):
            return {"CANCELLED"}
        return self.attempt(lambda: select_finding(findings[self.index]))
