"""The Fit section."""

from contextlib import suppress

from bpy.types import UILayout

from ..addon.common.mesh_arrays import key_blocks
from ..addon.scene.character import Character
from ..addon.scene.read.body_keys import keys_by_name, usual_keys
from ..addon.scene.records import setup, tools
from ..addon.scene.records.model import is_fitted
from ..addon.scene.records.shape_keys import FIT
from ..addon.sidebar.outfit import active_garment
from ..addon.sidebar.survey import Survey
from ..core.data.errors import DrapeError
from .base import CharacterPanel, section

MOST_LISTED = 8  # keys; more are folded away


class NEURAL_DRAPE_PT_fit(CharacterPanel):
    bl_label = "Fit"

    def draw_body(self, layout: UILayout, survey: Survey) -> None:
        character = survey.character()
        _draw_body_keys(layout, character)
        layout.operator("neural_drape.fit", icon="SHAPEKEY_DATA")
        with suppress(DrapeError):  # the Result section tells of a damaged result
            if any(map(is_fitted, character.garments)):
                _draw_sizes(layout, character)
        layout.separator()
        column = layout.column(align=True)
        column.operator("neural_drape.untangle", icon="RENDERLAYERS")
        column.operator("neural_drape.unpose", icon="ARMATURE_DATA")
        column = layout.column(align=True)
        column.prop(tools.shown_tools(), "other_body", text="", placeholder="Other Body")
        column.operator("neural_drape.move_to_body", icon="FORWARD")


def _draw_body_keys(layout: UILayout, character: Character) -> None:
    names, keys = usual_keys(character.bodies), keys_by_name(character.bodies)
    skipped = getattr(character.rig, setup.PROPERTY).unfitted_keys.split("\n")
    shown = section(layout, f"{len(names)} Body Keys") if len(names) > MOST_LISTED else layout
    column = shown.column(align=True) if shown else None
    for name in names if column else ():
        row = column.row(align=True)
        row.operator(
            "neural_drape.fit_key", text="", icon="CHECKBOX_DEHLT" if name in skipped else "CHECKBOX_HLT", emboss=False
        ).key = name
        row.prop(keys[name][0][1], "value", text=name, slider=True, translate=False)


def _draw_sizes(layout: UILayout, character: Character) -> None:
    garment = active_garment(character.garments)
    keys = key_blocks(garment) if garment else {}
    column = layout.column(align=True)
    for name in FIT.sliders:
        if block := keys.get(name):
            column.prop(block, "value", text=f"{garment.name} {name.split()[-1]}", slider=True, translate=False)
    layout.prop(getattr(character.rig, setup.PROPERTY), "body_range")
    layout.operator("neural_drape.remove_fit", icon="TRASH")
