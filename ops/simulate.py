"""The Neural Simulate button."""

from bpy.props import FloatProperty
from bpy.types import Context

from ..addon import api
from ..addon.character import find_character
from ..addon.jobs import Simulation
from .job import JobOperator


class NEURAL_DRAPE_OT_simulate(JobOperator):
    """Learn how the selected character's garments drape, and make them follow any pose. Esc cancels"""

    bl_idname = "neural_drape.simulate"
    bl_label = "Neural Simulate"

    minutes: FloatProperty(name="Minutes", description="How long to train", default=2.0, min=0.01)

    def start(self, context: Context | None) -> Simulation:
        return Simulation(find_character(), api.checked_settings(self.minutes))
