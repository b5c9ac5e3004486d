"""Presets and maps of the garment that the Fabric panel shows."""

from typing import Any

from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, Event, Object, Operator, OperatorProperties

from ..addon.common import presets
from ..addon.common.status import status
from ..addon.scene.character import Character
from ..addon.scene.records.setup import fabric_of, save_fabric
from ..addon.sidebar import painting
from ..addon.sidebar.outfit import garment_of, selected_outfit
from ..core.data.fabric import MAPS
from .base import CharacterOperator, Outcome


def _map_property() -> Any:
    return EnumProperty(name="Map", items=[(name, name.title(), "") for name in MAPS])


class _FabricOperator(CharacterOperator):
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: Context | None) -> bool:
        return status.job is None  # in Edit Mode too, where selections are made

    def change(self, character: Character, garment: Object) -> None:
        raise NotImplementedError

    def execute(self, context: Context | None) -> Outcome:
        def run() -> None:
            character = selected_outfit()
            self.change(character, garment_of(character))

        return self.attempt(run)


class NEURAL_DRAPE_OT_preset_apply(_FabricOperator):
    bl_idname = "neural_drape.preset_apply"
    bl_label = "Choose Fabric"

    name: StringProperty()

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        preset = presets.all_presets().get(properties.name)
        return preset.description if preset else ""

    def change(self, character: Character, garment: Object) -> None:
        save_fabric(garment, presets.with_preset(fabric_of(garment), self.name))


class NEURAL_DRAPE_OT_preset_save(_FabricOperator):
    """Keep this fabric under a name of your own, for any file"""

    bl_idname = "neural_drape.preset_save"
    bl_label = "Save Fabric Preset"
    bl_options = {"INTERNAL"}

    name: StringProperty(name="Name", default="My Fabric")

    def invoke(self, context: Context | None, event: Event | None) -> Outcome:
        return context.window_manager.invoke_props_dialog(self, confirm_text="Save")

    def change(self, character: Character, garment: Object) -> None:
        presets.save_preset(self.name, fabric_of(garment))


class NEURAL_DRAPE_OT_preset_delete(CharacterOperator):
    """Delete this preset of yours. Garments keep their values"""

    bl_idname = "neural_drape.preset_delete"
    bl_label = "Delete Fabric Preset"
    bl_options = {"INTERNAL"}

    name: StringProperty()

    def invoke(self, context: Context | None, event: Event | None) -> Outcome:
        return context.window_manager.invoke_confirm(self, event, confirm_text="Delete")  # undo cannot bring it back

    def execute(self, context: Context | None) -> Outcome:
        return self.attempt(lambda: presets.delete_preset(self.name))


class NEURAL_DRAPE_OT_map_paint(_FabricOperator):
    bl_idname = "neural_drape.map_paint"
    bl_label = "Paint Map"

    map: _map_property()

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        return f"Paint this map in Weight Paint. {painting.MEANINGS[properties.map]}"

    def change(self, character: Character, garment: Object) -> None:
        painting.start_painting(character, garment, self.map)


class NEURAL_DRAPE_OT_map_fill(_FabricOperator):
    bl_idname = "neural_drape.map_fill"
    bl_label = "Fill from Selection"

    map: _map_property()

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        if properties.map == "influence":
            return "Leave the vertices selected in Edit Mode to plain skinning"
        return "Paint the vertices selected in Edit Mode at full weight"

    def change(self, character: Character, garment: Object) -> None:
        painting.fill_map(garment, self.map)


class NEURAL_DRAPE_OT_map_clear(_FabricOperator):
    bl_idname = "neural_drape.map_clear"
    bl_label = "Clear Map"

    map: _map_property()

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        return "Go back to automatic pins" if properties.map == "pin" else "Take all paint off this map"

    def change(self, character: Character, garment: Object) -> None:
        painting.clear_map(garment, self.map)


class NEURAL_DRAPE_OT_map_done(Operator):
    """Leave Weight Paint, and go back to the selection and mode that you had before"""

    bl_idname = "neural_drape.map_done"
    bl_label = "Done Painting"
    bl_options = {"UNDO", "INTERNAL"}

    @classmethod
    def poll(cls, context: Context | None) -> bool:
        return context.mode == "PAINT_WEIGHT"

    def execute(self, context: Context | None) -> Outcome:
        painting.finish_painting()
        return {"FINISHED"}
