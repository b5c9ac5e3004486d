"""The public function that checks a character. docs/api.md describes it."""

from ....core.data.errors import DrapeError
from ....core.data.finding import Finding
from ...check.character import examine
from ...scene.lookup import NamedRoles, NoClothError, cast_character
from ...scene.names import Meshes
from ...scene.records.part import parts_kept
from ...scene.roles.casting import Casting


def check(body: Meshes = None, garments: Meshes = None) -> list[Finding]:
    """Everything that would stop or spoil a simulation, from the worst down. The scene is left as it is."""
    return check_with_roles(body, garments)[0]


def check_with_roles(body: Meshes, garments: Meshes, roles: NamedRoles = ()) -> tuple[list[Finding], Casting]:
    """The findings, and the role of each piece. There are no roles if no character is found."""
    with parts_kept():
        try:
            character, casting = cast_character(body, garments, roles)
        except DrapeError as error:
            casting = error.casting if isinstance(error, NoClothError) else Casting({})
            return [Finding("error", "no-character", "", str(error))], casting
        return examine(character)[1], casting
