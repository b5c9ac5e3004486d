"""The Learn From Simulation, Cloth Images and Soft Tissue sections."""

from bpy.types import Object, UILayout

from ..addon.common.wording import counted
from ..addon.scene.records.examples import listed_examples
from ..addon.scene.records.setup import minutes_of
from ..addon.scene.records.shape_keys import tissue_key_names
from ..addon.scene.records.tools import shown_tools
from ..addon.sidebar.survey import Survey
from ..core.data.errors import DrapeError
from .base import CharacterPanel, paragraph, section


def _examples_of(obj: Object) -> str:
    try:
        entries = listed_examples(obj)
    except DrapeError as error:
        return str(error)
    poses = sum(bool(entry["sculpted"]) for entry in entries)
    frames = sum(entry["frames"] for entry in entries) - poses
    return f"{obj.name}: {counted(frames, 'frame', 'frames')}, {counted(poses, 'pose', 'poses')}"


class NEURAL_DRAPE_PT_learn(CharacterPanel):
    bl_label = "Learn From Simulation"

    def draw_body(self, layout: UILayout, survey: Survey) -> None:
        tools = shown_tools()
        if garment := survey.active_garment():
            row = layout.box().row()
            paragraph(row, _examples_of(garment), inset=36)
            row.operator("neural_drape.clear_examples", text="", icon="X", emboss=False)
        column = layout.column(align=True)
        column.prop(tools, "example_source", text="", placeholder="The garment itself")
        if tools.example_source is None:
            column.prop(tools, "example_file", text="", placeholder="Or a cache file")
        row = column.row(align=True)
        row.operator("neural_drape.add_examples")
        row.operator("neural_drape.add_example_pose", text="Add Pose")
        column = layout.column(align=True)
        column.row(align=True).prop(tools, "simulator", expand=True)
        column.prop(tools, "generated_frames")
        column.operator("neural_drape.generate_examples", icon="PHYSICS")
        layout.separator()
        layout.prop(tools, "physics", slider=True)
        layout.row().prop(tools, "learner", expand=True)
        if tools.learner == "IMAGE":
            layout.prop(tools, "patches")
        layout.operator("neural_drape.learn", icon="MOD_CLOTH").minutes = minutes_of(survey.rig.get())


class NEURAL_DRAPE_PT_images(CharacterPanel):
    bl_label = "Cloth Images"

    def draw_body(self, layout: UILayout, survey: Survey) -> None:
        tools = shown_tools()
        if garment := survey.active_garment():
            layout.label(text=garment.name, icon="MATCLOTH", translate=False)
        layout.row().prop(tools, "image_space", expand=True)
        column = layout.column(align=True)
        column.prop(tools, "low_poly", text="", placeholder="Low-poly copy")
        column.prop(tools, "image_folder", text="")
        column.prop(tools, "image_size")
        column.prop(tools, "unwrap")
        row = column.row(align=True)
        row.operator("neural_drape.bake_cloth_images", text="Bake Pose")
        row.operator("neural_drape.bake_cloth_images", text="Bake Shot").shot = True
        layout.label(text="Read a painted image")
        column = layout.column(align=True)
        column.template_ID(tools, "painted_image", open="image.open")
        row = column.row(align=True)
        row.operator("neural_drape.read_cloth_image", text="To Shape Key")
        row.operator("neural_drape.read_cloth_image", text="To Example").as_example = True


class NEURAL_DRAPE_PT_tissue(CharacterPanel):
    bl_label = "Soft Tissue"

    def draw_body(self, layout: UILayout, survey: Survey) -> None:
        bodies, tools = survey.character().bodies, shown_tools()
        layout.operator("neural_drape.softness_paint", icon="BRUSH_DATA")
        layout.prop(tools, "tissue_amount", slider=True)
        row = layout.row(align=True)
        row.operator("neural_drape.bake_soft_tissue", icon="MOD_SOFT")
        if any(tissue_key_names(body) for body in bodies):
            row.operator("neural_drape.free_soft_tissue", text="", icon="X")
        if bodies and (example := section(layout, "From an Example")):
            paragraph(example, _examples_of(bodies[0]))
            example.prop(tools, "tissue_source", text="", placeholder="A simulated body")
            example.operator(
                "neural_drape.tissue_examples", text="Use Example" if tools.tissue_source else "Use Physics"
            )
