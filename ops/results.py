"""Operators on a result."""

from bpy.props import EnumProperty
from bpy.types import Context, OperatorProperties

from ..addon.common.window import redraw
from ..addon.features.simulate import api
from ..addon.jobs.simulation import Skinning
from ..addon.scene.lookup import find_character
from ..addon.scene.write.muting import show_before, shows_before
from ..addon.sidebar.fault_overlay import FULL_STRAIN, KINDS, fault_marks
from ..addon.sidebar.outfit import selected_outfit
from ..addon.sidebar.status import status
from .base import CharacterOperator, DrapeOperator, InternalOperator
from .job import JobOperator

_OVERLAY_TIPS = {
    "PENETRATION": "Put a blue dot wherever the cloth is inside the body in this pose",
    "STRETCH": f"Tint the cloth where this pose stretches it, from yellow to red at {FULL_STRAIN:.0%}",
}


class NEURAL_DRAPE_OT_skin(JobOperator):
    """Give the garments weights from the body, with no cloth simulation. Replaces a simulated result"""

    bl_label = "Skin Only"

    def start(self) -> Skinning:
        return Skinning(find_character())


class NEURAL_DRAPE_OT_remove(CharacterOperator):
    """Put the character's garments back as they were before they were simulated. Bakes go; fabrics and maps stay"""

    bl_label = "Remove"

    def run(self) -> None:
        api.remove()


class NEURAL_DRAPE_OT_compare(InternalOperator):
    """Switch between the simulated cloth and plain skinning, in renders too"""

    bl_label = "Before/After"

    def run(self) -> None:
        garments = selected_outfit().garments
        show_before(garments, not shows_before(garments))


class NEURAL_DRAPE_OT_overlay(DrapeOperator):
    bl_label = "Overlay"
    bl_options = {"INTERNAL"}

    kind: EnumProperty(items=[(kind, kind.title(), "") for kind in KINDS])

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        return _OVERLAY_TIPS[properties.kind]

    def run(self) -> None:
        fault_marks.toggle(self.kind)


class NEURAL_DRAPE_OT_dismiss(DrapeOperator):
    """Hide this message"""

    bl_label = "Dismiss"
    bl_options = {"INTERNAL"}

    def run(self) -> None:
        status.error = ""
        redraw()
