"""Change the lists of the Outfit panel. The first change saves them, and detection then leaves them alone."""

import numpy as np
from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Object, OperatorProperties

from ..addon.common.objects import rig_of
from ..addon.scene.character import Character
from ..addon.scene.names import find_mesh
from ..addon.scene.records.part import part_names, parts_kept
from ..addon.scene.records.roles import can_store_roles, store_roles, stored_roles
from ..addon.scene.records.setup import save_character, saved_character
from ..addon.scene.roles.detection import suggest_order
from ..addon.scene.roles.editing import detect_again
from ..addon.scene.roles.role_map import save_roles, saved_roles
from ..addon.scene.selection import rig_of_bodies
from ..addon.sidebar.outfit import mark_detected, pick_garment, required_rig, selected_outfit
from ..addon.sidebar.survey import refresh_survey
from ..core.data.errors import DrapeError
from ..core.data.roles import Role
from .base import InternalOperator


class OutfitEdit(InternalOperator):
    """Saves the detected roles, lets a subclass `edit` the lists, and saves those."""

    def edit(self, character: Character) -> None:
        raise NotImplementedError

    def run(self) -> None:
        character = selected_outfit()
        with parts_kept(only_on_failure=True):
            mark_detected(character.rig)
            self.edit(character)
        save_character(character)
        refresh_survey()


class _ListEdit(OutfitEdit):
    role: EnumProperty(items=[("BODY", "Body", ""), ("GARMENT", "Garment", "")])
    mesh: StringProperty()

    def lists(self, character: Character) -> tuple[list[Object], list[Object]]:
        """The role's own list, then the other."""
        bodies, garments = character.bodies, character.garments
        return (bodies, garments) if self.role == "BODY" else (garments, bodies)


class NEURAL_DRAPE_OT_outfit_add(_ListEdit):
    """Add this mesh to the list. A garment becomes the outermost layer"""

    bl_label = "Add to Outfit"

    def edit(self, character: Character) -> None:
        obj = find_mesh(self.mesh, self.role.lower())
        rig = rig_of_bodies([obj]) if self.role == "BODY" else rig_of(obj)
        if rig not in (None, character.rig):
            raise DrapeError(f'"{obj.name}" follows the rig "{rig.name}". Select that character, or unparent the mesh.')
        target, other = self.lists(character)
        if obj in target:
            return
        if obj in other and not part_names(obj):
            other.remove(obj)
        _ensure_role(obj, Role.BODY if self.role == "BODY" else Role.CLOTH)
        if obj in character.attachments and (self.role == "GARMENT" or stored_roles(obj) is None):
            character.attachments.remove(obj)
        target.append(obj)


class NEURAL_DRAPE_OT_outfit_remove(_ListEdit):
    """Take this mesh off the list. The mesh itself stays as it is"""

    bl_label = "Remove from Outfit"

    def edit(self, character: Character) -> None:
        meshes = self.lists(character)[0]
        obj = _listed(meshes, self.mesh)
        if len(meshes) == 1:
            raise DrapeError(f'"{obj.name}" is the only {self.role.lower()}. Add another before removing it.')
        meshes.remove(obj)
        if self.role == "BODY" and obj in character.garments:  # or its skin would go on being body
            roles = saved_roles(obj, Role.CLOTH)
            save_roles(obj, np.where(roles == Role.BODY, Role.ALONE, roles))


class NEURAL_DRAPE_OT_outfit_move(OutfitEdit):
    bl_label = "Move Layer"

    mesh: StringProperty()
    step: IntProperty(min=-1, max=1)

    @classmethod
    def description(cls, context: Context | None, properties: OperatorProperties | None) -> str:
        return "Wear this garment one layer " + ("further out" if properties.step > 0 else "closer to the skin")

    def edit(self, character: Character) -> None:
        garments = character.garments
        index = garments.index(_listed(garments, self.mesh))
        garments.insert(max(index + self.step, 0), garments.pop(index))


class NEURAL_DRAPE_OT_outfit_sort(OutfitEdit):
    """Order the listed garments by how they lie over one another in the rest pose"""

    bl_label = "Suggest Order"

    def edit(self, character: Character) -> None:
        if character.bodies:
            character.garments = suggest_order(character)


class NEURAL_DRAPE_OT_outfit_detect(InternalOperator):
    """Forget your choices of roles, and find the body, the garments and the rest again from the visible meshes"""

    bl_label = "Detect Again"

    def run(self) -> None:
        rig = required_rig()
        saved = saved_character(rig)
        detect_again(rig, [*saved.bodies, *saved.garments, *saved.attachments])
        refresh_survey()


class NEURAL_DRAPE_OT_outfit_pick(InternalOperator):
    """Show this garment's fabric and maps"""

    bl_label = "Select Garment"

    mesh: StringProperty()

    def run(self) -> None:
        character = selected_outfit()
        pick_garment(character, _listed(character.garments, self.mesh))


def _ensure_role(obj: Object, role: Role) -> None:
    """If no face has the role of the list that the mesh joins, change or clear its stored roles so that some do."""
    roles = stored_roles(obj)
    if roles is None or not can_store_roles(obj) or role in roles:
        return
    if role == Role.BODY and part_names(obj):
        save_roles(obj, np.where(roles == Role.ALONE, Role.BODY, roles))
    else:
        store_roles(obj, None)


def _listed(meshes: list[Object], name: str) -> Object:
    for obj in meshes:
        if obj.name == name:
            return obj
    raise DrapeError(f'"{name}" is not on the list. Add it in the Outfit panel.')
