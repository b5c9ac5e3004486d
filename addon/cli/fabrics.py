"""The --fabric flag."""

import argparse

from ...core.data.errors import DrapeError
from ..common.presets import BUILT_IN
from ..common.wording import quoted
from ..features.simulate.api import set_fabric
from ..scene.character import Character
from ..scene.lookup import find_character
from ..scene.names import find_mesh
from .flags import flag


def _garment_and_preset(text: str) -> tuple[str, str]:
    garment, _, preset = text.rpartition("=")
    if not (garment and preset.strip()):
        raise argparse.ArgumentTypeError(f"'{text}' is not GARMENT=PRESET, such as Skirt=Silk")
    return garment, preset.strip()


FABRIC = flag(
    "--fabric GARMENT=PRESET",
    f"one of {', '.join(BUILT_IN)} or a preset of your own; repeat it for several (default: the saved fabric)",
    action="append",
    default=[],
    type=_garment_and_preset,
)


def apply_fabrics(arguments: argparse.Namespace, character: Character | None = None) -> None:
    """Save them on the garments."""
    for name, preset in arguments.fabric:
        character = character or find_character(arguments.body, arguments.garments)
        if (garment := find_mesh(name, "garment")) not in character.garments:
            names = quoted(one.name for one in character.garments)
            raise DrapeError(f'"{garment.name}" is no garment, so it takes no fabric. The garments are: {names}.')
        set_fabric(garment, preset)
