"""Show and hide what is joined."""

from ..addon.features.seams.job import GarmentSeams, SeamSearch
from ..addon.scene.lookup import find_character
from ..addon.sidebar.seam_overlay import stitch_marks
from .base import DrapeOperator
from .job import JobOperator


class NEURAL_DRAPE_OT_seams_show(JobOperator):
    """Mark the seams and closures that are joined with green dots. Press it again after a change"""

    bl_label = "Show Seams"

    def start(self) -> SeamSearch:
        return SeamSearch(find_character())

    def conclude(self, result: list[GarmentSeams]) -> None:
        stitch_marks.show(result)
        self.report({"INFO"}, " ".join(seams.finding.message for seams in result))


class NEURAL_DRAPE_OT_seams_hide(DrapeOperator):
    """Take the dots away"""

    bl_label = "Hide Seams"
    bl_options = {"INTERNAL"}

    def run(self) -> None:
        stitch_marks.show([])
