"""What the panels share."""

from string import digits
from typing import Any

import blf
import bpy
from bpy.types import Context, Object, Panel, UILayout

from ..addon.scene.records.maps import PAINTED_GROUPS
from ..addon.scene.records.result import has_result
from ..addon.scene.selection import selected_rig
from ..addon.sidebar.painting import map_being_painted
from ..addon.sidebar.status import status
from ..addon.sidebar.survey import current_survey

BOX = 10  # pixels that a box takes from its text


class SidebarPanel(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Neural Drape"


class SubPanel(SidebarPanel):
    """A section of the main panel: closed at first, greyed out while a job runs. A subclass provides `draw_body`."""

    bl_parent_id = "NEURAL_DRAPE_PT_main"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Context | None) -> None:
        layout = self.layout.column()
        layout.enabled = status.job is None
        self.draw_body(layout, current_survey())

    def draw_body(self, layout: UILayout, survey: Any) -> None:
        """The survey may be None, except in a CharacterPanel."""
        raise NotImplementedError


class RigPanel(SubPanel):
    """An open section that appears as soon as a rig is selected."""

    bl_options = set()

    @classmethod
    def poll(cls, context: Context | None) -> bool:
        return selected_rig() is not None


class CharacterPanel(SubPanel):
    """Appears once the selected character has been surveyed, and has what the section needs."""

    needs_garment = needs_result = False

    @classmethod
    def poll(cls, context: Context | None) -> bool:
        survey = current_survey()
        if survey is None:
            return False
        if cls.needs_result:
            return any(map(has_result, survey.character().garments))
        return not cls.needs_garment or bool(survey.character().garments)


def tall_row(layout: UILayout, height: float) -> UILayout:
    """For a prominent button. The height is in rows."""
    row = layout.row()
    row.scale_y = height
    return row


def draw_map(layout: UILayout, garment: Object, name: str, text: str, is_automatic: bool) -> None:
    """The buttons that paint, fill and clear a map."""
    exists, row = PAINTED_GROUPS[name] in garment.vertex_groups, layout.row(align=True)
    icon: Any = "GROUP_VERTEX" if exists else "BRUSH_DATA"
    row.operator("neural_drape.map_paint", text=text, icon=icon, depress=map_being_painted() == name).map = name
    row.operator("neural_drape.map_fill", text="", icon="VERTEXSEL").map = name
    clear = row.row(align=True)
    clear.enabled = exists and not is_automatic
    clear.operator("neural_drape.map_clear", text="", icon="X").map = name


def section(layout: UILayout, title: str) -> UILayout | None:
    """A fold within a section. None while it is closed."""
    header, body = layout.panel(f"neural_drape_{title.lower().lstrip(digits)}", default_closed=True)
    header.label(text=title)
    return body


def paragraph(layout: UILayout, text: str, icon: str = "NONE", inset: int = 0) -> None:
    """A label that wraps to the sidebar's width. The inset is the room, in pixels, that boxes around it take."""
    context = bpy.context
    scale = context.preferences.system.ui_scale or 1.0  # zero without a window
    width = context.region.width / scale if context.region else 280
    room = width - 62 - inset - (0 if icon == "NONE" else 22)
    blf.size(0, context.preferences.ui_styles[0].widget.points * scale)
    lines: list[str] = []
    for word in text.split():
        if lines and blf.dimensions(0, f"{lines[-1]} {word}")[0] <= room * scale:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    column = layout.column(align=True)
    column.scale_y = 0.8
    for number, line in enumerate(lines):
        shown: object = icon if number == 0 or icon == "NONE" else "BLANK1"
        column.label(text=line, icon=shown, translate=False)  # type: ignore[arg-type]
