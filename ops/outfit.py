"""Change the lists of the Outfit panel. The first change saves them, and detection then leaves them alone."""

from bpy.props import EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Object, OperatorProperties

from ..addon.character import Character, find_meshes
from ..addon.read.evaluation import rig_of
from ..addon.roles.detection import suggest_order
from ..addon.roles.editing import detect_again
from ..addon.sidebar.outfit import pick_garment, save_outfit, selected_outfit
from ..addon.sidebar.survey import refresh_survey
from ..addon.store.part import part_names
from ..core.data.errors import DrapeError
from .base import CharacterOperator, Outcome

_ROLES = [("BODY", "Body", ""), ("GARMENT", "Garment", "")]


class _OutfitEdit(CharacterOperator):
    bl_options = {"UNDO", "INTERNAL"}

    def edit(self, character: Character) -> None:
        raise NotImplementedError

    def execute(self, context: Context | None) -> Outcome:
        def run() -> None:
            character = selected_outfit()
            self.edit(character)
            save_outfit(character)
            refresh_survey()

        return self.attempt(run)


class NEURAL_DRAPE_OT_outfit_add(_OutfitEdit):
    """Add this mesh to the list. A garment becomes the outermost layer"""

    bl_idname = "neural_drape.outfit_add"
    bl_label = "Add to Outfit"

    role: EnumProperty(items=_ROLES)
    mesh: StringProperty()

    def edit(self, character: Character) -> None:
        (obj,) = find_meshes([self.mesh], self.role.lower())
        rig = rig_of(obj)
        if rig is None and self.role == "BODY":
            raise DrapeError(f'Body "{obj.name}" is not rigged. Give it an Armature modifier and weights first.')
        if rig not in (None, character.rig):
            raise DrapeError(f'"{obj.name}" follows the rig "{rig.name}". Select that character, or unparent the mesh.')
        target, other = _lists(character, self.role)
        if obj in other and not part_names(obj):
            other.remove(obj)
        if obj not in target:
            target.append(obj)


class NEURAL_DRAPE_OT_outfit_remove(_OutfitEdit):
    """Take this mesh off the list. The mesh itself stays as it is"""

    bl_idname = "neural_drape.outfit_remove"
    bl_label = "Remove from Outfit"

    role: EnumProperty(items=_ROLES)
    mesh: StringProperty()

    def edit(self, character: Character) -> None:
        meshes = _lists(character, self.role)[0]
        obj = _listed(meshes, self.mesh)
        if len(meshes) == 1:
            raise DrapeError(f'"{obj.name}" is the only {self.role.lower()}. Add another before removing it.')
        meshes.remove(obj)


class NEURAL_DRAPE_OT_outfit_move(_OutfitEdit):
    bl_idname = "neural_drape.outfit_move"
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


class NEURAL_DRAPE_OT_outfit_sort(_OutfitEdit):
    """Order the listed garments by how they lie over one another in the rest pose"""

    bl_idname = "neural_drape.outfit_sort"
    bl_label = "Suggest Order"

    def edit(self, character: Character) -> None:
        if character.bodies:
            character.garments = suggest_order(character.rig, character.bodies, character.garments)


class NEURAL_DRAPE_OT_outfit_detect(_OutfitEdit):
    """Replace both lists with the body and the visible garments found on this character"""

    bl_idname = "neural_drape.outfit_detect"
    bl_label = "Detect Again"

    def edit(self, character: Character) -> None:
        casting = detect_again(character.rig, [*character.bodies, *character.garments, *character.attachments])
        character.bodies, character.garments = casting.bodies, casting.garments


class NEURAL_DRAPE_OT_outfit_pick(CharacterOperator):
    """Show this garment's fabric and maps"""

    bl_idname = "neural_drape.outfit_pick"
    bl_label = "Select Garment"
    bl_options = {"UNDO", "INTERNAL"}

    mesh: StringProperty()

    def execute(self, context: Context | None) -> Outcome:
        def pick() -> None:
            character = selected_outfit()
            pick_garment(character, _listed(character.garments, self.mesh))

        return self.attempt(pick)


def _lists(character: Character, role: str) -> tuple[list[Object], list[Object]]:
    """The role's own list, then the other."""
    return (character.bodies, character.garments) if role == "BODY" else (character.garments, character.bodies)


def _listed(meshes: list[Object], name: str) -> Object:
    for obj in meshes:
        if obj.name == name:
            return obj
    raise DrapeError(f'"{name}" is not on the list. Add it in the Outfit panel.')
