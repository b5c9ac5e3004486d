"""Restore the garments to what they were before skinning or simulation."""

import argparse

from ...features.simulate import api
from ..console import Outcome
from ..files import add_file_arguments, edited_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    parser.add_argument("--garments", nargs="+", metavar="NAME", help="default: every garment that has a result")


def run(arguments: argparse.Namespace) -> Outcome:
    with edited_file(arguments) as output:
        api.remove(arguments.garments)
    return Outcome(f"Saved {output}", {"output": str(output)})
