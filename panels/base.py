"""What the panels share."""

from string import digits

import blf
import bpy
from bpy.types import Context, Panel, UILayout

from ..addon.common.status import status
from ..addon.sidebar.survey import current_survey

MAIN_PANEL = "NEURAL_DRAPE_PT_main"


class SidebarPanel(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Neural Drape"


class SubPanel(SidebarPanel):
    """A section of the main panel, greyed out while a job runs. A subclass provides `draw_body`."""

    bl_parent_id = MAIN_PANEL

    def draw(self, context: Context | None) -> None:
        layout = self.layout.column()
        layout.enabled = status.job is None
        self.draw_body(layout, context)

    def draw_body(self, layout: UILayout, context: Context | None) -> None:
        raise NotImplementedError


class ToolPanel(SubPanel):
    """A collapsed section that needs a character."""

    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: Context | None) -> bool:
        return current_survey() is not None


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
