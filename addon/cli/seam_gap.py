"""The --seam-gap flag."""

import argparse

from ...core.data import outfit
from ..common.valid import number
from ..scene.character import Character
from ..scene.lookup import find_character
from ..scene.records.seams import save_seam_gap
from .flags import flag, parser_of

SEAM_GAP = flag(
    "--seam-gap MM",
    "join open edges of a garment that are this far apart on an adult; 0 leaves only sewing edges and paint "
    f"(default: each garment's saved gap, else {1000 * outfit.SEAM_GAP:g})",
    type=parser_of(number(0, 1000 * outfit.WIDEST_SEAM_GAP), float),
)


def apply_seam_gap(arguments: argparse.Namespace, character: Character | None = None) -> None:
    """Save it on the garments, if it is given."""
    if arguments.seam_gap is not None:
        for garment in (character or find_character(arguments.body, arguments.garments)).garments:
            save_seam_gap(garment, arguments.seam_gap)
