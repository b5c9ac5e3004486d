"""Check a character, and go to what was found."""

from bpy.props import IntProperty
from bpy.types import Context

from ..addon.check.latest import findings_of, remember_findings
from ..addon.check.selection import select_finding
from ..addon.features.check.api import check
from ..addon.scene.selection import selected_rig
from .base import CharacterOperator, InternalOperator, Outcome


class NEURAL_DRAPE_OT_check(CharacterOperator):
    """List everything that would stop or spoil a simulation of the selected character"""

    bl_label = "Check"
    bl_options = set()

    def run(self) -> None:
        remember_findings(selected_rig(), check())


class NEURAL_DRAPE_OT_select_finding(InternalOperator):
    """Select the object or the vertices that this is about"""

    bl_label = "Select"

    works_in_edit_mode = True  # to go from one finding to the next

    index: IntProperty(min=0, options={"HIDDEN"})

    def execute(self, context: Context | None) -> Outcome:
        is_listed = self.index < len(findings_of(selected_rig()) or [])
        return super().execute(context) if is_listed else {"CANCELLED"}

    def run(self) -> None:
        select_finding(findings_of(selected_rig())[self.index])  # type: ignore[index]
