"""Make the garments follow the body's shape keys, with tightness and length sliders, or move them to another body."""

import argparse
import sys

from ...features.fit import api
from ..console import Outcome, ProgressBar, saved, trained
from ..files import add_file_arguments, edited_file
from ..options import add_outfit_arguments, add_training_arguments, training_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_outfit_arguments(parser)
    add = parser.add_mutually_exclusive_group().add_argument
    add("--keys", nargs="*", metavar="KEY", help="the body's shape keys to follow (default: all that are not driven)")
    add("--to", action="append", metavar="NAME", help="move the garments to this body instead; repeat it like --body")
    add("--remove", action="store_true", help="take an earlier fit away instead")
    add_training_arguments(parser, api.FIT_MINUTES)


def run(arguments: argparse.Namespace) -> Outcome:
    meshes = arguments.body, arguments.garments
    with edited_file(arguments) as output, ProgressBar(sys.stderr) as bar:
        if arguments.to:
            return saved(output, api.move_to_body(arguments.to, *meshes))
        if arguments.remove:
            api.remove_fit(*meshes)
            return saved(output)
        return trained(
            output, api.fit(*meshes, keys=arguments.keys, progress=bar, **training_options(arguments)), "held-out sizes"
        )
