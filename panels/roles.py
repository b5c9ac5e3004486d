"""The Roles section."""

import bpy
from bpy.types import UILayout

from ..addon.scene.roles.pieces import LABELS
from ..addon.sidebar.role_overlay import icon_of, role_colours
from ..addon.sidebar.survey import Survey
from ..core.data.roles import Role
from .base import BOX, RigPanel, paragraph

MOST_CANDIDATES = 6


class NEURAL_DRAPE_PT_roles(RigPanel):
    bl_label = "Roles"

    def draw_body(self, layout: UILayout, survey: Survey | None) -> None:
        if bpy.context.mode == "EDIT_MESH":
            _draw_selection(layout)
        elif survey is None:
            layout.label(text="Looking at the character…")
        else:
            if survey.problem:
                _draw_problem(layout.box().column(), survey)
            _draw_picking(layout)
        if survey is not None and survey.taken:
            column = layout.box().column()
            for role, words in survey.taken.items():
                paragraph(column, words, icon_of(role), BOX)
            if survey.candidates and not survey.problem:
                layout.label(text="Could be cloth too")
                _draw_candidates(layout, survey)


def _draw_problem(layout: UILayout, survey: Survey) -> None:
    paragraph(layout, survey.problem, "INFO" if survey.taken else "ERROR", BOX)
    if survey.candidates:
        paragraph(layout, "To drape tight clothes anyway:", inset=BOX)
        _draw_candidates(layout, survey)
    elif survey.taken:
        paragraph(layout, "To drape a piece anyway, press Cloth and click it.", inset=BOX)


def _draw_candidates(layout: UILayout, survey: Survey) -> None:
    column = layout.column(align=True)
    for name, words in list(survey.candidates.items())[:MOST_CANDIDATES]:
        column.operator("neural_drape.role_take", text=words, icon="ADD", translate=False).piece = name


def _draw_picking(layout: UILayout) -> None:
    is_on, picking = role_colours.is_on, role_colours.picking
    layout.operator("neural_drape.roles_show", icon="HIDE_OFF" if is_on else "HIDE_ON", depress=is_on)
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    for role in Role:
        text, is_picking = LABELS[role.word].title(), picking == role
        grid.operator("neural_drape.role_pick", text=text, icon=icon_of(role), depress=is_picking).role = role.name
    if picking is not None and role_colours.refusal:
        paragraph(layout, role_colours.refusal, "ERROR")
    elif picking is not None:
        paragraph(layout, "Click pieces in the view. Esc ends.", "EYEDROPPER")


def _draw_selection(layout: UILayout) -> None:
    column = layout.column(align=True)
    for role in (Role.CLOTH, Role.BODY, Role.ATTACHMENT, Role.ALONE):
        text = f"Selection to {LABELS[role.word].title()}"
        column.operator("neural_drape.selection_to_role", text=text, icon=icon_of(role)).role = role.name
