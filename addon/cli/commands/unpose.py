"""Bring garments that were modelled on a posed character into its rest pose."""

import argparse

from ...features.fit.api import unpose
from ..console import Outcome, saved
from ..files import add_file_arguments, edited_file
from ..options import add_outfit_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_outfit_arguments(parser)
    parser.add_argument(
        "--frame", type=int, metavar="N", help="the pose that they were modelled in (default: the file's)"
    )


def run(arguments: argparse.Namespace) -> Outcome:
    with edited_file(arguments) as output:
        return saved(output, unpose(arguments.body, arguments.garments, frame=arguments.frame))
