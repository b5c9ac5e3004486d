"""The Fabric section, for one garment."""

from typing import Any

from bpy.types import Context, Menu, UILayout

from ..addon.common import presets
from ..addon.scene.records import setup
from ..addon.sidebar import sliders
from ..addon.sidebar.seam_overlay import stitch_marks
from ..addon.sidebar.survey import Survey
from ..core.data.fabric import MAPS, SEAM_MAPS
from .base import CharacterPanel, draw_map


class _FabricDetail(CharacterPanel):
    bl_parent_id = "NEURAL_DRAPE_PT_fabric"
    needs_garment = True


class NEURAL_DRAPE_PT_fabric(CharacterPanel):
    bl_label = "Fabric"
    bl_options = set()
    needs_garment = True

    def draw_body(self, layout: UILayout, survey: Survey) -> None:
        garment: Any = survey.active_garment()
        layout.label(text=garment.name, icon="MATCLOTH", translate=False)
        name = presets.preset_name(setup.fabric_of(garment))
        row = layout.row(align=True)
        row.menu("NEURAL_DRAPE_MT_presets", text=name or "Custom")
        row.operator("neural_drape.preset_save", text="", icon="ADD")
        if name and name not in presets.BUILT_IN:
            row.operator("neural_drape.preset_delete", text="", icon="REMOVE").name = name
        column = layout.column(align=True)
        for field in sliders.SLIDERS:
            column.prop(getattr(garment, sliders.PROPERTY), field, slider=True)
        column.prop(getattr(garment, setup.PROPERTY).fabric, "shrink", slider=True)


class NEURAL_DRAPE_PT_maps(_FabricDetail):
    bl_label = "Paint Maps"

    def draw_body(self, layout: UILayout, survey: Survey) -> None:
        _draw_maps(layout, survey, MAPS)


class NEURAL_DRAPE_PT_seams(_FabricDetail):
    bl_label = "Seams"

    def draw_body(self, layout: UILayout, survey: Survey) -> None:
        layout.prop(getattr(survey.active_garment(), setup.PROPERTY), "seam_gap", text="Gap mm")
        _draw_maps(layout, survey, SEAM_MAPS)
        row = layout.row(align=True)
        row.operator("neural_drape.seams_show", icon="HIDE_OFF", depress=stitch_marks.is_on)
        if stitch_marks.is_on:
            row.operator("neural_drape.seams_hide", text="", icon="X")


class NEURAL_DRAPE_PT_values(_FabricDetail):
    bl_label = "Physical Values"

    def draw_body(self, layout: UILayout, survey: Survey) -> None:
        fabric = getattr(survey.active_garment(), setup.PROPERTY).fabric
        column = layout.column(align=True)
        for field, unit in (("stretch", "N/m"), ("shear", "N/m"), ("bend", "N·m"), ("density", "kg/m²")):
            column.prop(fabric, field, text=f"{field.title()} {unit}")
        layout.label(text="Where fully painted")
        column = layout.column(align=True)
        for field in sliders.SLIDERS:
            column.prop(fabric, f"{field}_painted", text=f"{field.title()} ×")
        column.prop(fabric, "shrink_painted", text="Shrink +")


class NEURAL_DRAPE_MT_presets(Menu):
    """Choose a fabric for this garment"""

    bl_label = "Fabric Presets"

    def draw(self, context: Context | None) -> None:
        for number, name in enumerate(presets.all_presets()):
            if number in (1, len(presets.BUILT_IN)):
                self.layout.separator()
            self.layout.operator("neural_drape.preset_apply", text=name, translate=name in presets.BUILT_IN).name = name


def _draw_maps(layout: UILayout, survey: Survey, names: tuple[str, ...]) -> None:
    garment: Any = survey.active_garment()
    own_pins = garment.session_uid in survey.painted_pins
    column = layout.column(align=True)
    for name in names:
        automatic = name == "pin" and not own_pins
        from_cloth = name in survey.cloth_maps.get(garment.session_uid, ())
        text = name.title() + (" (Cloth)" if from_cloth else " (auto)" if automatic else "")
        draw_map(column, garment, name, text, automatic)
