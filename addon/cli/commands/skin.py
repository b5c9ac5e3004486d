"""Give the garments skin weights only, with no training."""

import argparse

from ... import api
from ..console import Outcome
from ..files import add_file_arguments, edited_file
from ..options import add_outfit_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_outfit_arguments(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    with edited_file(arguments) as output:
        api.skin(arguments.body, arguments.garments)
    return Outcome(f"Saved {output}", {"output": str(output)})
