"""Put garments that cut through the body or one another in their order, as a shape key."""

import argparse

from ...features.fit.api import untangle
from ..console import Outcome, saved
from ..files import add_file_arguments, edited_file
from ..options import add_outfit_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_outfit_arguments(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    with edited_file(arguments) as output:
        return saved(output, untangle(arguments.body, arguments.garments))
