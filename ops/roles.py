"""Give pieces their roles: by a click in the view, by a button, or from the selection in Edit Mode."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.props import EnumProperty, StringProperty
from bpy.types import Context, Event, Object, OperatorProperties
from bpy_extras.view3d_utils import region_2d_to_origin_3d, region_2d_to_vector_3d

from ..addon.common.mesh_arrays import mesh_of, read_array
from ..addon.common.window import redraw
from ..addon.common.wording import counted
from ..addon.scene.names import find_mesh, split_part
from ..addon.scene.read.props import meshes_on
from ..addon.scene.roles.editing import Change, change_roles
from ..addon.scene.roles.pieces import LABELS, faces_of, patches_of
from ..addon.scene.roles.role_map import RoleMap
from ..addon.sidebar.outfit import listed_roles, required_rig
from ..addon.sidebar.painting import out_of_edit_mode
from ..addon.sidebar.role_overlay import role_colours
from ..addon.sidebar.shown_faces import face_on_ray
from ..addon.sidebar.status import status
from ..addon.sidebar.survey import refresh_survey
from ..core.data.errors import DrapeError
from ..core.data.roles import Role
from .base import CharacterOperator, DrapeOperator, InternalOperator, Outcome

_MEANINGS = {
    Role.BODY: "Cloth rests on it, and stays outside of it",
    Role.CLOTH: "It is simulated",
    Role.ATTACHMENT: "It rides on the cloth, like a belt or a button",
    Role.ALONE: "It stays as it is, like hair, shoes or a weapon",
}


def _role_property() -> Any:
    items = [(role.name, LABELS[role.word].title(), _MEANINGS[role], role.value) for role in Role]
    return EnumProperty(name="Role", items=items, default="CLOTH", options={"SKIP_SAVE"})


def _apply(rig: Object, role_map: RoleMap, changes: Sequence[Change]) -> None:
    change_roles(rig, role_map, changes)
    refresh_survey()


class NEURAL_DRAPE_OT_roles_show(DrapeOperator):
    """Colour the character by the role of each piece"""

    bl_label = "Show Roles"
    bl_options = {"INTERNAL"}

    def run(self) -> None:
        role_colours.show(not role_colours.is_on)


class NEURAL_DRAPE_OT_role_take(InternalOperator):
    """This looks like clothing that fits tightly. Simulate it as cloth"""

    bl_label = "Take as Cloth"

    piece: StringProperty()

    def run(self) -> None:
        rig = required_rig()
        role_map = listed_roles(rig)
        name, part = split_part(self.piece)
        obj = find_mesh(name, "piece")
        _apply(rig, role_map, [Change(obj, faces_of(obj, part or "", role_map), Role.CLOTH)])


class NEURAL_DRAPE_OT_role_pick(CharacterOperator):
    bl_label = "Give Role by Clicking"
    bl_options = {"INTERNAL"}  # each click is an undo step of its own

    role: _role_property()

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        return f"{_MEANINGS[Role[properties.role]]}.\nPress, then click pieces in the view to give them this role"

    def invoke(self, context: Context | None, event: Event | None) -> Outcome:
        role = Role[self.role]
        role_colours.picking = None if role_colours.picking == role else role
        role_colours.show(True)
        if any(running.bl_idname == type(self).__name__ for running in context.window.modal_operators):
            return {"CANCELLED"}  # the one that runs goes on with the new role
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context | None, event: Event | None) -> Outcome:
        role = role_colours.picking
        if role is None or status.job is not None or context.mode not in ("OBJECT", "POSE"):
            self.cancel(context)
            return {"CANCELLED", "PASS_THROUGH"}
        is_press = event.value == "PRESS" and not event.alt  # Alt and a button navigates in some keymaps
        if is_press and event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        view = _view_under(context, event)
        if view:
            context.window.cursor_modal_set("EYEDROPPER")
        else:
            context.window.cursor_modal_restore()
        context.workspace.status_text_set(f"Click a piece to make it: {LABELS[role.word]}. Esc or right click ends")
        if view and is_press and event.type == "LEFTMOUSE":
            try:
                if _give_role(*view, event, role):
                    return {"RUNNING_MODAL"}
            except DrapeError as error:
                self.report({"WARNING"}, str(error))
                role_colours.refusal = str(error)
                redraw()
                return {"RUNNING_MODAL"}
        return {"PASS_THROUGH"}

    def cancel(self, context: Context | None) -> None:
        role_colours.picking, role_colours.refusal = None, ""
        if context.window is not None:
            context.window.cursor_modal_restore()
            context.workspace.status_text_set(None)
        redraw()


def _view_under(context: Context | None, event: Event | None) -> tuple[Any, Any] | None:
    """The space and the region of the 3D view at the pointer, unless a sidebar or a header lies over it there."""
    for area in (area for area in context.window.screen.areas if area.type == "VIEW_3D"):
        regions = [
            region
            for region in area.regions
            if 0 <= event.mouse_x - region.x < region.width and 0 <= event.mouse_y - region.y < region.height
        ]
        if [region.type for region in regions] == ["WINDOW"]:
            return area.spaces.active, regions[0]
    return None


def _give_role(space: Any, region: Any, event: Event | None, role: Role) -> bool:
    """False if no piece is at the pointer."""
    rig, point = required_rig(), (event.mouse_x - region.x, event.mouse_y - region.y)
    meshes = (obj for obj in (*meshes_on(rig), *meshes_on(None)) if obj.visible_get(viewport=space))
    hit = face_on_ray(
        [obj for obj in meshes if obj.display_type not in ("WIRE", "BOUNDS")],
        region_2d_to_origin_3d(region, region.data, point),
        region_2d_to_vector_3d(region, region.data, point),
    )
    if hit is None:
        return False
    obj, face = hit
    role_map = listed_roles(rig)
    patches = patches_of(obj, role_map)
    # A mesh that is not skinned moves as one, so only its cloth and what rides on that can differ.
    may_differ = obj.find_armature() or (obj in role_map.garments and role in (Role.CLOTH, Role.ATTACHMENT))
    is_whole = face is None or not may_differ
    _apply(rig, role_map, [Change(obj, np.ones(len(patches), bool) if is_whole else patches == patches[face], role)])
    role_colours.refresh()
    role_colours.refusal = ""
    bpy.ops.ed.undo_push(message=f"Role: {LABELS[role.word]}")
    redraw()
    return True


class NEURAL_DRAPE_OT_selection_to_role(DrapeOperator):
    bl_label = "Selection to Role"
    bl_description = "Give the selected faces a role: cloth, unless another is chosen"
    bl_options = {"UNDO"}

    role: _role_property()

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        return f"Give the selected faces this role. {_MEANINGS[Role[properties.role]]}"

    @classmethod
    def poll(cls, context: Context | None) -> bool:
        cls.poll_message_set("Neural Drape is still working" if status.job else "Select faces in Edit Mode first")
        return status.job is None and context.mode == "EDIT_MESH"

    def run(self) -> None:
        with out_of_edit_mode() as meshes:
            selected = {obj: read_array(mesh_of(obj).polygons, "select", 1, bool).ravel() for obj in meshes}
            changes = [Change(obj, faces, Role[self.role]) for obj, faces in selected.items() if faces.any()]
            if not changes:
                raise DrapeError(f'No face of "{meshes[0].name}" is selected. Select whole faces first.')
            rig = required_rig()
            _apply(rig, listed_roles(rig), changes)
        count = sum(np.count_nonzero(change.faces) for change in changes)
        self.report({"INFO"}, f"{LABELS[Role[self.role].word]}: {counted(count, 'face', 'faces')}")
