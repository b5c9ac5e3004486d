"""Give the garments live cloth in seconds, from a network that ships, or drape them in one pose."""

import argparse

from ...common.objects import current_scene
from ...features.instant.jobs import InstantDraping, PoseDraping
from ..console import Outcome, noted
from ..fabrics import FABRIC, apply_fabrics
from ..flags import EDITED_FILE, OUTFIT, flag, path_flag
from ..guarding import GUARDING, guarded
from ..roles import ROLE, chosen_character

FLAGS = (
    *EDITED_FILE,
    *OUTFIT,
    ROLE,
    FABRIC,
    *GUARDING,
    flag("--frame N", "drape the pose of this frame alone, and save the file on it", type=int),
    path_flag("--model MODEL.npz", "from `pretrain` (default: the one that ships)"),
)


def run(arguments: argparse.Namespace) -> Outcome:
    if arguments.frame is not None:
        current_scene().frame_set(arguments.frame)
    draping = InstantDraping if arguments.frame is None else PoseDraping
    character = chosen_character(arguments)[0]
    apply_fabrics(arguments, character)
    return guarded(noted(draping(character, arguments.model).complete()), arguments)
