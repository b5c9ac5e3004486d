"""The Outfit section. Its lists are drawn by hand, since a detected outfit is not stored until it is changed."""

from typing import Any

from bpy.types import Context, Menu, Object, UILayout

from ..addon.common.objects import rig_of, scene_meshes
from ..addon.sidebar.outfit import active_garment
from ..addon.sidebar.survey import Survey, current_survey
from .base import RigPanel
from .part import part_menu


class NEURAL_DRAPE_PT_outfit(RigPanel):
    bl_label = "Outfit"

    def draw_body(self, layout: UILayout, survey: Survey | None) -> None:
        if survey is None:
            layout.label(text="Looking for garments…")
            return
        character = survey.character()
        rows = _list_box(layout, "Body", "NEURAL_DRAPE_MT_add_body")
        for body in character.bodies:
            row = rows.row(align=True)
            row.label(text=body.name, icon="USER", translate=False)
            part_menu(row, body)
            _remove_button(row, "BODY", body, character.bodies)
        rows = _list_box(layout, "Garments, inner first", "NEURAL_DRAPE_MT_add_garment")
        for garment in character.garments:
            _garment_row(rows.row(align=True), garment, character.garments)
        if not character.garments:
            rows.label(text="None")
        row = layout.row(align=True)
        row.operator("neural_drape.outfit_detect", text="Detect", icon="VIEWZOOM")
        if len(character.garments) > 1:
            row.operator("neural_drape.outfit_sort", text="Sort", icon="SORTSIZE")


def _list_box(layout: UILayout, title: str, menu: str) -> UILayout:
    header = layout.row()
    header.label(text=title)
    header.menu(menu, text="", icon="ADD")
    return layout.box().column(align=True)


def _garment_row(row: UILayout, garment: Object, garments: list[Object]) -> None:
    active = garment == active_garment(garments)
    name = row.operator("neural_drape.outfit_pick", text=garment.name, translate=False, depress=active)
    name.mesh = garment.name
    steps: list[tuple[int, Any]] = [(-1, "TRIA_UP"), (1, "TRIA_DOWN")] if len(garments) > 1 else []
    for step, icon in steps:
        cell = row.row(align=True)
        cell.enabled = 0 <= garments.index(garment) + step < len(garments)
        move = cell.operator("neural_drape.outfit_move", text="", icon=icon)
        move.mesh, move.step = garment.name, step
    _remove_button(row, "GARMENT", garment, garments)


def _remove_button(row: UILayout, role: str, obj: Object, listed: list[Object]) -> None:
    if len(listed) > 1:
        remove = row.operator("neural_drape.outfit_remove", text="", icon="X")
        remove.role, remove.mesh = role, obj.name


class _AddMenu(Menu):
    bl_options = {"SEARCH_ON_KEY_PRESS"}
    role = ""

    def draw(self, context: Context | None) -> None:
        survey = current_survey()
        if survey is None:
            return
        character = survey.character()
        is_body = self.role == "BODY"
        listed = character.bodies if is_body else character.garments
        rigs = (character.rig,) if is_body else (character.rig, None)
        names = sorted(obj.name for obj in scene_meshes() if rig_of(obj) in rigs and obj not in listed)
        for name in names:
            add = self.layout.operator("neural_drape.outfit_add", text=name, icon="OUTLINER_OB_MESH", translate=False)
            add.role, add.mesh = self.role, name
        if not names:
            self.layout.label(text="No other mesh follows this rig" if is_body else "No other mesh is free")


class NEURAL_DRAPE_MT_add_body(_AddMenu):
    """Add a rigged mesh that the cloth must stay outside of, such as a head or hands"""

    bl_label = "Add Body Mesh"
    role = "BODY"


class NEURAL_DRAPE_MT_add_garment(_AddMenu):
    """Add a mesh to simulate as cloth"""

    bl_label = "Add Garment"
    role = "GARMENT"
