"""Presets and maps of the garment that the Fabric and Bake sections show."""

from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, Event, OperatorProperties

from ..addon.common import presets
from ..addon.scene.records.setup import fabric_of, save_fabric
from ..addon.sidebar import painting
from ..addon.sidebar.outfit import garment_of, selected_outfit
from ..core.data.fabric import MAPS, SEAM_MAPS
from .base import CharacterOperator, DrapeOperator, InternalOperator, Outcome


class _FabricOperator(InternalOperator):
    works_in_edit_mode = True  # where selections are made


class _MapOperator(_FabricOperator):
    map: EnumProperty(name="Map", items=[(name, name.title(), "") for name in (*MAPS, *SEAM_MAPS, "follow")])


class NEURAL_DRAPE_OT_preset_apply(_FabricOperator):
    bl_label = "Choose Fabric"

    name: StringProperty()

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        preset = presets.all_presets().get(properties.name)
        return preset.description if preset else ""

    def run(self) -> None:
        garment = garment_of(selected_outfit())
        save_fabric(garment, presets.with_preset(fabric_of(garment), self.name))


class NEURAL_DRAPE_OT_preset_save(_FabricOperator):
    """Keep this fabric under a name of your own, for any file"""

    bl_label = "Save Fabric Preset"
    bl_options = {"INTERNAL"}

    name: StringProperty(name="Name", default="My Fabric")

    def invoke(self, context: Context | None, event: Event | None) -> Outcome:
        return context.window_manager.invoke_props_dialog(self, confirm_text="Save")

    def run(self) -> None:
        presets.save_preset(self.name, fabric_of(garment_of(selected_outfit())))


class NEURAL_DRAPE_OT_preset_delete(CharacterOperator):
    """Delete this preset of yours. Garments keep their values"""

    bl_label = "Delete Fabric Preset"
    bl_options = {"INTERNAL"}

    name: StringProperty()

    def invoke(self, context: Context | None, event: Event | None) -> Outcome:
        return context.window_manager.invoke_confirm(self, event, confirm_text="Delete")  # undo cannot bring it back

    def run(self) -> None:
        presets.delete_preset(self.name)


class NEURAL_DRAPE_OT_map_paint(_MapOperator):
    bl_label = "Paint Map"

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        return f"Paint this map in Weight Paint. {painting.MEANINGS[properties.map]}"

    def run(self) -> None:
        character = selected_outfit()
        painting.start_painting(character, garment_of(character), self.map)


class NEURAL_DRAPE_OT_map_fill(_MapOperator):
    bl_label = "Fill from Selection"

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        if properties.map == "influence":
            return "Leave the vertices selected in Edit Mode to plain skinning"
        return "Paint the vertices selected in Edit Mode at full weight"

    def run(self) -> None:
        painting.fill_map(garment_of(selected_outfit()), self.map)


class NEURAL_DRAPE_OT_map_clear(_MapOperator):
    bl_label = "Clear Map"

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        if properties.map == "pin":
            return "Go back to the pins of the garment's Cloth modifier, or else to automatic pins"
        if properties.map == "follow":
            return "Go back to the automatic map: fitted cloth keeps near the live drape, and loose cloth is free"
        return "Take all paint off this map"

    def run(self) -> None:
        painting.clear_map(garment_of(selected_outfit()), self.map)


class NEURAL_DRAPE_OT_map_done(DrapeOperator):
    """Leave Weight Paint, and go back to the selection and mode that you had before"""

    bl_label = "Done Painting"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: Context | None) -> bool:
        return context.mode == "PAINT_WEIGHT"

    def run(self) -> None:
        painting.finish_painting()
