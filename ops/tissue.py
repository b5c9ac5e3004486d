"""The buttons of the Soft Tissue section."""

from bpy.types import Context

from ..addon.common.evaluation import current_scene
from ..addon.features.learn.api import add_examples, clear_examples
from ..addon.features.tissue.api import TissueBaking, free_soft_tissue
from ..addon.jobs.arguments import checked_settings
from ..addon.scene.lookup import find_body
from ..addon.scene.records.tools import tools_of
from ..addon.sidebar.painting import start_painting
from ..core.data.tissue import TissueReport
from .base import CharacterOperator, Outcome
from .job import JobOperator


class NEURAL_DRAPE_OT_softness_paint(CharacterOperator):
    """Paint where the body is soft, in Weight Paint"""

    bl_idname = "neural_drape.softness_paint"
    bl_label = "Paint Softness"
    bl_options = {"UNDO", "INTERNAL"}

    def execute(self, context: Context | None) -> Outcome:
        def paint() -> None:
            character = find_body()
            body = next((body for body in character.bodies if body == context.object), character.bodies[0])
            start_painting(character, body, "softness")

        return self.attempt(paint)


class NEURAL_DRAPE_OT_tissue_examples(CharacterOperator):
    """Learn the flesh's motion from the example over the scene's frames. With none chosen, go back to physics"""

    bl_idname = "neural_drape.tissue_examples"
    bl_label = "Use Example"
    bl_options = {"UNDO", "INTERNAL"}

    def execute(self, context: Context | None) -> Outcome:
        def use() -> None:
            body, source = find_body().bodies[0], tools_of(current_scene()).tissue_source
            if source is None:
                clear_examples(body)
            else:
                add_examples(body, source)

        return self.attempt(use)


class NEURAL_DRAPE_OT_bake_soft_tissue(JobOperator):
    """Make the painted flesh jiggle over the scene's frames. Bake the cloth afterwards, so that it gives way"""

    bl_idname = "neural_drape.bake_soft_tissue"
    bl_label = "Bake Soft Tissue"

    def start(self, context: Context | None) -> TissueBaking:
        return TissueBaking(None, None, tools_of(current_scene()).tissue_amount, checked_settings(1))

    def conclude(self, result: TissueReport) -> None:
        self.report({"INFO"}, f"The flesh moves up to {result.furthest_mm:.0f} mm")


class NEURAL_DRAPE_OT_free_soft_tissue(CharacterOperator):
    """Take the soft tissue's keys off the body. The softness map stays"""

    bl_idname = "neural_drape.free_soft_tissue"
    bl_label = "Free Soft Tissue"

    def execute(self, context: Context | None) -> Outcome:
        return self.attempt(free_soft_tissue)
