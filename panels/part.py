"""The menu beside each body mesh in the Outfit section."""

from typing import Any

from bpy.types import Context, Menu, Object, UILayout

from ..addon.common.objects import armature_of, rig_of
from ..addon.scene.records.cloth_faces import material_names
from ..addon.scene.records.maps import PAINTED_GROUPS
from ..addon.scene.records.part import part_names
from ..addon.scene.records.roles import ATTRIBUTE
from ..addon.scene.roles.role_map import is_cloth_part
from ..addon.sidebar.survey import current_survey
from ..core.data.errors import DrapeError

_MESH = "neural_drape_mesh"


def part_menu(layout: UILayout, obj: Object) -> None:
    layout.context_pointer_set(_MESH, obj)
    layout.menu(NEURAL_DRAPE_MT_part.__name__, text="", icon="MOD_CLOTH")


class NEURAL_DRAPE_MT_part(Menu):
    """Choose the materials or vertex groups of this mesh that are cloth"""

    bl_label = "Cloth in This Mesh"

    def draw(self, context: Context | None) -> None:
        obj: Any = getattr(context, _MESH, None)
        rig = obj and rig_of(obj)
        if rig is None:
            return
        try:
            chosen = part_names(obj)
        except DrapeError as error:
            self.layout.label(text=str(error), translate=False)
            return
        materials, taken = material_names(obj), {*armature_of(rig).bones.keys(), *PAINTED_GROUPS.values()}
        groups = [group.name for group in obj.vertex_groups if group.name not in taken or group.name in chosen]
        missing = [name for name in chosen if name not in (*materials, *groups, ATTRIBUTE)]
        survey = current_survey()
        if survey is not None and (roles := survey.roles.get().roles.get(obj)) is not None:
            chosen = [*missing, *(name for name in (*materials, *groups) if is_cloth_part(obj, name, roles))]
        for title, names in (("Materials", materials), ("Vertex Groups", groups), ("No Longer There", missing)):
            if names:
                self.layout.label(text=title)
            for name in names:
                icon: Any = "CHECKBOX_HLT" if name in chosen else "CHECKBOX_DEHLT"
                toggle = self.layout.operator("neural_drape.part_toggle", text=name, icon=icon, translate=False)
                toggle.mesh, toggle.part = obj.name, name
        if not (materials or groups):
            self.layout.label(text="Select the clothes' faces in Edit Mode, and press Selection to Cloth")
