"""Give the garments live cloth in seconds, with no training, or drape them in one pose."""

import argparse

from ...common.evaluation import current_scene
from ...features.instant.jobs import InstantDraping, PoseDraping
from ..console import Outcome, saved
from ..files import absolute_path, add_file_arguments, edited_file
from ..options import add_outfit_arguments
from ..roles import add_role_argument, chosen_character


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_outfit_arguments(parser)
    add_role_argument(parser)
    parser.add_argument(
        "--frame", type=int, metavar="N", help="drape the pose of this frame alone, and save the file on it"
    )
    parser.add_argument(
        "--model", type=absolute_path, metavar="MODEL.npz", help="from `pretrain` (default: the one that ships)"
    )


def run(arguments: argparse.Namespace) -> Outcome:
    with edited_file(arguments) as output:
        if arguments.frame is not None:
            current_scene().frame_set(arguments.frame)
        draping = InstantDraping if arguments.frame is None else PoseDraping
        return saved(output, draping(chosen_character(arguments)[0], arguments.model).complete())
