"""The buttons that drape with the networks that ship."""

from ..addon.features.instant.jobs import InstantDraping, PoseDraping
from ..addon.scene.lookup import find_character
from ..addon.scene.records.tools import tools_of
from .job import JobOperator


class NEURAL_DRAPE_OT_instant_drape(JobOperator):
    """Give the garments live cloth in seconds, from a network that ships. It is rougher than Neural Simulate"""

    bl_label = "Instant Drape"

    def start(self) -> InstantDraping:
        return InstantDraping(find_character(), tools_of().model)


class NEURAL_DRAPE_OT_drape_pose(JobOperator):
    """Drape the garments in the pose that you see now, as one shape key, on any rig"""

    bl_label = "Drape This Pose"

    def start(self) -> PoseDraping:
        return PoseDraping(find_character(), tools_of().model)
