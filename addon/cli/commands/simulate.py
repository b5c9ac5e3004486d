"""Train the garments and write them back as live cloth."""

import argparse
import sys
from dataclasses import asdict

from ....core.data.job import MEMBRANES, Settings
from ... import api
from ..console import Outcome, ProgressBar, summarise
from ..files import add_file_arguments, edited_file
from ..options import add_outfit_arguments, add_training_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_outfit_arguments(parser)
    add_training_arguments(parser)
    parser.add_argument("--membrane", choices=MEMBRANES, default=Settings.membrane, help="default: %(default)s")
    parser.add_argument("--resume", action="store_true", help="go on from the model stored in the file")


def run(arguments: argparse.Namespace) -> Outcome:
    with edited_file(arguments) as output, ProgressBar(sys.stderr) as bar:
        report = api.simulate(
            arguments.body,
            arguments.garments,
            minutes=arguments.minutes,
            seed=arguments.seed,
            device=arguments.device,
            membrane=arguments.membrane,
            steps=arguments.steps,
            resume=arguments.resume,
            progress=bar,
        )
    return Outcome(f"{summarise(report)}\nSaved {output}", {"output": str(output), "report": asdict(report)})
