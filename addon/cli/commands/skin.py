"""Give the garments skin weights only, with no training."""

import argparse

from ...jobs.simulation import Skinning
from ..console import Outcome
from ..files import add_file_arguments, edited_file
from ..options import add_outfit_arguments
from ..roles import add_role_argument, chosen_character


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_outfit_arguments(parser)
    add_role_argument(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    with edited_file(arguments) as output:
        Skinning(chosen_character(arguments)[0]).complete()
    return Outcome(f"Saved {output}", {"output": str(output)})
