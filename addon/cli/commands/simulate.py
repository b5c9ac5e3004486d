"""Train the garments and write them back as live cloth."""

import argparse
import sys

from ....core.data.job import MEMBRANES, Settings
from ... import api
from ..console import Outcome, ProgressBar, trained
from ..files import absolute_path, add_file_arguments, edited_file
from ..options import add_outfit_arguments, add_training_arguments, training_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_outfit_arguments(parser)
    add_training_arguments(parser)
    parser.add_argument("--membrane", choices=MEMBRANES, default=Settings.membrane, help="default: %(default)s")
    parser.add_argument("--resume", action="store_true", help="go on from the model stored in the file")
    parser.add_argument("--body-range", action="store_true", help="train for all the body shapes that `fit` covered")
    parser.add_argument(
        "--clips", type=absolute_path, metavar="FOLDER", help="also train on its BVH, FBX and AMASS files"
    )


def run(arguments: argparse.Namespace) -> Outcome:
    with edited_file(arguments) as output, ProgressBar(sys.stderr) as bar:
        report = api.simulate(
            arguments.body,
            arguments.garments,
            membrane=arguments.membrane,
            resume=arguments.resume,
            body_range=arguments.body_range,
            clips=arguments.clips,
            progress=bar,
            **training_options(arguments),
        )
    return trained(output, report)
