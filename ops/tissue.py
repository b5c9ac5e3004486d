"""The buttons of the Soft Tissue section."""

import bpy

from ..addon.features.learn.api import add_examples, clear_examples
from ..addon.features.tissue.api import TissueBaking, free_soft_tissue
from ..addon.scene.lookup import find_body
from ..addon.scene.records.tools import tools_of
from ..addon.sidebar.painting import start_painting
from ..core.data.tissue import TissueReport
from .base import CharacterOperator, InternalOperator
from .job import JobOperator


class NEURAL_DRAPE_OT_softness_paint(InternalOperator):
    """Paint where the body is soft, in Weight Paint"""

    bl_label = "Paint Softness"

    def run(self) -> None:
        character = find_body()
        body = next((body for body in character.bodies if body == bpy.context.object), character.bodies[0])
        start_painting(character, body, "softness")


class NEURAL_DRAPE_OT_tissue_examples(InternalOperator):
    """Learn the flesh's motion from the example over the scene's frames. With none chosen, go back to physics"""

    bl_label = "Use Example"

    def run(self) -> None:
        body, source = find_body().bodies[0], tools_of().tissue_source
        if source is None:
            clear_examples(body)
        else:
            add_examples(body, source)


class NEURAL_DRAPE_OT_bake_soft_tissue(JobOperator):
    """Make the painted flesh jiggle over the scene's frames. Bake the cloth afterwards, so that it gives way"""

    bl_label = "Bake Soft Tissue"

    def start(self) -> TissueBaking:
        return TissueBaking(find_body(), tools_of().tissue_amount)

    def conclude(self, result: TissueReport) -> None:
        self.report({"INFO"}, f"The flesh moves up to {result.furthest_mm:.0f} mm")


class NEURAL_DRAPE_OT_free_soft_tissue(CharacterOperator):
    """Take the soft tissue's keys and its model off the body. The softness map stays"""

    bl_label = "Free Soft Tissue"

    def run(self) -> None:
        free_soft_tissue()
