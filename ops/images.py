"""The buttons of the Cloth Images section."""

from bpy.props import BoolProperty

from ..addon.common.objects import current_scene
from ..addon.features.images.api import bake_cloth_images, read_cloth_image
from ..addon.scene.records.tools import tools_of
from ..addon.sidebar.outfit import selected_garment
from ..core.data.errors import DrapeError
from .base import CharacterOperator


class NEURAL_DRAPE_OT_bake_cloth_images(CharacterOperator):
    """Write the garment's cloth as displacement and normal maps. A low-poly copy gets a material that shows them"""

    bl_label = "Bake Images"

    shot: BoolProperty(name="Shot", description="All the scene's frames, not just this pose", options={"SKIP_SAVE"})

    def run(self) -> None:
        scene = current_scene()
        tools, frames = tools_of(), (scene.frame_start, scene.frame_end) if self.shot else None
        options = {"low": tools.low_poly, "size": tools.image_size, "space": tools.image_space.lower()}
        report = bake_cloth_images(
            selected_garment(), tools.image_folder, frames=frames, unwrap=tools.unwrap, **options
        )
        self.warn(report.notes)
        self.report({"INFO"}, f"Saved {report.displacement[0]}")


class NEURAL_DRAPE_OT_read_cloth_image(CharacterOperator):
    """Give the garment the shape of the painted displacement image, in this pose"""

    bl_label = "Read Image"

    as_example: BoolProperty(name="As Example", description="Keep it for Learn From Simulation", options={"SKIP_SAVE"})

    def run(self) -> None:
        tools = tools_of()
        if tools.painted_image is None:
            raise DrapeError("No painted image is chosen. Pick one in the Cloth Images section.")
        read_cloth_image(
            selected_garment(), tools.painted_image, space=tools.image_space.lower(), as_example=self.as_example
        )
