"""Train the garments and write them back as live cloth."""

import argparse
import sys

from ....core.data.job import MEMBRANES, Settings
from ...jobs.arguments import checked_settings
from ...jobs.simulation import Simulation
from ...scene.roles.pieces import pieces_of
from ..console import Outcome, ProgressBar, trained
from ..files import absolute_path, add_file_arguments, edited_file
from ..options import add_outfit_arguments, add_training_arguments, training_options
from ..roles import add_role_argument, chosen_character, with_roles


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_outfit_arguments(parser)
    add_role_argument(parser)
    add_training_arguments(parser)
    parser.add_argument("--membrane", choices=MEMBRANES, default=Settings.membrane, help="default: %(default)s")
    parser.add_argument("--resume", action="store_true", help="go on from the model stored in the file")
    parser.add_argument("--body-range", action="store_true", help="train for all the body shapes that `fit` covered")
    parser.add_argument(
        "--clips", type=absolute_path, metavar="FOLDER", help="also train on its BVH, FBX and AMASS files"
    )


def run(arguments: argparse.Namespace) -> Outcome:
    settings = checked_settings(membrane=arguments.membrane, **training_options(arguments))
    with edited_file(arguments) as output, ProgressBar(sys.stderr) as bar:
        character, casting = chosen_character(arguments)
        # Before the result is written, which may give a mirrored garment another mesh.
        pieces = pieces_of(casting)
        job = Simulation(character, settings, arguments.resume, body_range=arguments.body_range, clips=arguments.clips)
        report = job.complete(bar)
    return with_roles(trained(output, report), pieces)
