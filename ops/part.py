"""Choose the clothes that are a part of a body's mesh."""

import numpy as np
from bpy.props import StringProperty
from bpy.types import Object

from ..addon.scene.character import Character
from ..addon.scene.checks import check_writable
from ..addon.scene.names import find_mesh
from ..addon.scene.records.cloth_faces import faces_named, material_names
from ..addon.scene.records.part import choose_part, part_names
from ..addon.scene.records.result import has_result
from ..addon.scene.records.roles import ATTRIBUTE, stored_roles
from ..addon.scene.records.setup import save_choice
from ..addon.scene.roles.role_map import is_cloth_part, save_roles, saved_roles
from ..core.data.errors import DrapeError
from ..core.data.roles import Role
from .outfit import OutfitEdit


class NEURAL_DRAPE_OT_part_toggle(OutfitEdit):
    """Simulate these faces as cloth, or stop doing so. The rest of the mesh stays as it is"""

    bl_label = "Cloth Part"

    mesh: StringProperty()
    part: StringProperty()

    def edit(self, character: Character) -> None:
        obj = find_mesh(self.mesh, "body")
        check_writable(obj)
        if stored_roles(obj) is None:
            names = [name for name in part_names(obj) if name != ATTRIBUTE]
            names = [name for name in names if name != self.part] if self.part in names else [*names, self.part]
            choose_part(obj, names)
            has_cloth = bool(names)
        else:
            has_cloth = self._toggle_faces(obj, Role.CLOTH if obj in character.garments else Role.BODY)
        if not has_cloth and has_result(obj):
            raise DrapeError(f'This is the only cloth of "{obj.name}", which is simulated. Press Remove first.')
        if has_cloth and not part_names(obj) and obj in character.bodies:
            if len(character.bodies) == 1:
                raise DrapeError(f'That would leave nothing of "{obj.name}" as the body. Add another body first.')
            character.bodies.remove(obj)
        if has_cloth and obj not in character.garments:
            character.garments.insert(0, obj)
        elif not has_cloth and obj in character.garments:
            character.garments.remove(obj)
        is_attachment = not has_cloth and Role.ATTACHMENT in saved_roles(obj, Role.BODY)
        character.attachments = [other for other in character.attachments if other != obj] + [obj] * is_attachment
        save_choice(character.rig, "has_roles", True)  # or detection would bring back the last cloth

    def _toggle_faces(self, obj: Object, listed_as: Role) -> bool:
        """For a mesh with a role on each face; those outside the part keep theirs. Returns whether any is cloth."""
        roles = saved_roles(obj, listed_as)
        if self.part in obj.vertex_groups or self.part in material_names(obj):  # else saving drops the lost name
            role = Role.BODY if is_cloth_part(obj, self.part, roles) else Role.CLOTH
            roles = np.where(faces_named(obj, [self.part]), role, roles)
        save_roles(obj, roles)
        return Role.CLOTH in roles
