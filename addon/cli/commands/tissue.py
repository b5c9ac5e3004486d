"""Make the flesh that is painted soft jiggle, as shape keys on the body."""

import argparse
import sys
from dataclasses import asdict

from ...features.learn.api import add_examples
from ...features.tissue.api import bake_soft_tissue, free_soft_tissue
from ...scene.lookup import find_body
from ..console import Outcome, ProgressBar, blender_silenced, saved
from ..files import add_file_arguments, edited_file
from ..options import add_body_argument, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_body_argument(parser)
    add = parser.add_argument
    add("--frames", nargs=2, type=int, metavar=("A", "B"), help="default: the scene's")
    add("--amount", type=float, default=1.0, metavar="X", help="scales the motion, from 0 to 2 (default: 1)")
    add("--source", help="an object or cache file with the body's flesh moving over those frames, to learn from")
    add("--seed", type=whole_number(0), default=0, metavar="N", help="default: %(default)s")
    add("--free", action="store_true", help="take an earlier bake away instead")


def run(arguments: argparse.Namespace) -> Outcome:
    with edited_file(arguments) as output, ProgressBar(sys.stderr) as bar, blender_silenced():
        if arguments.free:
            free_soft_tissue(arguments.body)
            return saved(output)
        if arguments.source:
            add_examples(find_body(arguments.body).bodies[0], arguments.source, frames=arguments.frames)
        report = bake_soft_tissue(
            arguments.body, frames=arguments.frames, amount=arguments.amount, seed=arguments.seed, progress=bar
        )
    text = f"The flesh moves up to {report.furthest_mm:.0f} mm, and the volume by {report.volume_pct:.2f} %."
    return Outcome(f"{text}\nSaved {output}", {"output": str(output), "report": asdict(report)})
