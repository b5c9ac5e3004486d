"""The public function. docs/api.md describes it."""

from ...core.data.errors import DrapeError
from ...core.data.finding import Finding
from ..character import Meshes, find_character
from ..store.part import parts_kept
from .character import examine


def check(body: Meshes = None, garments: Meshes = None) -> list[Finding]:
    """Everything that would stop or spoil a simulation, from the worst down. The scene is left as it is."""
    with parts_kept():
        try:
            character = find_character(body, garments)
        except DrapeError as error:
            return [Finding("error", "no-character", "", str(error))]
        return examine(character)[1]
