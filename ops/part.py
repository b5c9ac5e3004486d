"""Choose the clothes that are a part of a body's mesh."""

from bpy.props import StringProperty

from ..addon.character import Character, find_meshes
from ..addon.read.checks import check_writable
from ..addon.store.part import choose_part, part_names
from ..addon.store.record import has_result
from ..addon.store.roles import ATTRIBUTE
from ..core.data.errors import DrapeError
from .outfit import _OutfitEdit


class NEURAL_DRAPE_OT_part_toggle(_OutfitEdit):
    """Simulate these faces as cloth, or stop doing so. The rest of the mesh stays as it is"""

    bl_idname = "neural_drape.part_toggle"
    bl_label = "Cloth Part"

    mesh: StringProperty()
    part: StringProperty()

    def edit(self, character: Character) -> None:
        (obj,) = find_meshes([self.mesh], "body")
        check_writable(obj)
        names = [name for name in part_names(obj) if name != ATTRIBUTE]
        names = [name for name in names if name != self.part] if self.part in names else [*names, self.part]
        if not names and has_result(obj):
            raise DrapeError(f'This is the only cloth of "{obj.name}", which is simulated. Press Remove first.')
        choose_part(obj, names)
        if names and obj not in character.garments:
            character.garments.insert(0, obj)
        elif not names and obj in character.garments:
            character.garments.remove(obj)
