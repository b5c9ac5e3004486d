"""The Roles section."""

from bpy.types import Context, UILayout

from ..addon.scene.lookup import selected_rig
from ..addon.scene.roles.pieces import LABELS
from ..addon.sidebar.role_colours import icon_of, showing
from ..addon.sidebar.survey import Survey, current_survey
from ..core.data.roles import Role
from .base import SubPanel, paragraph
from .main import BOX

MOST_CANDIDATES = 6


class NEURAL_DRAPE_PT_roles(SubPanel):
    bl_label = "Roles"

    @classmethod
    def poll(cls, context: Context | None) -> bool:
        return selected_rig() is not None

    def draw_body(self, layout: UILayout, context: Context | None) -> None:
        survey = current_survey()
        if context.mode == "EDIT_MESH":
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
    layout.operator("neural_drape.roles_show", icon="HIDE_OFF" if showing.is_on else "HIDE_ON", depress=showing.is_on)
    grid = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
    for role in Role:
        text, is_picking = LABELS[role.word].title(), showing.picking == role
        grid.operator("neural_drape.role_pick", text=text, icon=icon_of(role), depress=is_picking).role = role.name
    if showing.picking is not None and showing.refusal:
        paragraph(layout, showing.refusal, "ERROR")
    elif showing.picking is not None:
        paragraph(layout, "Click pieces in the view. Esc ends.", "EYEDROPPER")


def _draw_selection(layout: UILayout) -> None:
    column = layout.column(align=True)
    for role in (Role.CLOTH, Role.BODY, Role.ATTACHMENT, Role.ALONE):
        text = f"Selection to {LABELS[role.word].title()}"
        column.operator("neural_drape.selection_to_role", text=text, icon=icon_of(role)).role = role.name
