"""Train live cloth that looks like a simulation, a cache or some sculpted poses."""

import argparse
import sys
from dataclasses import asdict

from ....core.data.errors import DrapeError
from ....core.data.examples import MODELS, PHYSICS, LearnReport
from ...features.learn import api
from ...scene.lookup import find_character
from ..console import Outcome, ProgressBar, blender_silenced, summarise
from ..files import add_file_arguments, edited_file
from ..options import add_outfit_arguments, add_training_arguments, training_options, whole_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_outfit_arguments(parser)
    add = parser.add_argument
    add(
        "--source", nargs="+", default=[], help="for each garment an object or an .abc, .pc2 or .mdd file; '-' for none"
    )
    add(
        "--frames",
        nargs=2,
        type=int,
        metavar=("A", "B"),
        help="of the sources or Cloth modifiers (default: the scene's)",
    )
    add(
        "--sculpt",
        nargs=3,
        action="append",
        default=[],
        metavar=("GARMENT", "FRAME", "SOURCE"),
        help="a shape key or object that is one pose",
    )
    add("--generate", type=whole_number(1), metavar="FRAMES", help="run Blender's Cloth over this much sampled motion")
    add("--clear", action="store_true", help="first drop the examples that the file holds")
    add(
        "--physics",
        type=float,
        default=PHYSICS,
        metavar="X",
        help="0 follows the examples alone, 1 ignores them (default: %(default)s)",
    )
    add("--model", choices=MODELS, default=MODELS[0], help="'image' learns through a convolutional decoder")
    add("--patches", action="store_true", help="with --model image, a decoder for each quarter of the image")
    add_training_arguments(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    with edited_file(arguments) as output, ProgressBar(sys.stderr) as bar, blender_silenced():
        character = find_character(arguments.body, arguments.garments)
        meshes = character.bodies, character.garments
        if len(arguments.source) not in (0, len(character.garments)):
            raise DrapeError(
                f"--source needs an entry for each of the {len(character.garments)} garments. Use '-' to skip one."
            )
        if arguments.clear:
            api.clear_examples(character.garments)
        for garment, source in zip(character.garments, arguments.source, strict=False):
            if source != "-":
                api.add_examples(garment, source, frames=arguments.frames)
        for name, frame, source in arguments.sculpt:
            api.add_example_pose(name, source, frame=int(frame) if frame.lstrip("-").isdecimal() else frame)
        if arguments.generate:
            api.generate_examples(*meshes, frames=arguments.generate, seed=arguments.seed, progress=bar)
        api.adopt_simulations(character, arguments.frames)
        options = {name: getattr(arguments, name) for name in ("physics", "model", "patches")}
        report = api.learn(character.bodies, character.garments, progress=bar, **options, **training_options(arguments))
    return Outcome(f"{_summarise(report)}\nSaved {output}", {"output": str(output), "report": asdict(report)})


def _summarise(report: LearnReport) -> str:
    lines = [f"Learned from {report.frames:,} frames and {report.sculpted_poses} sculpted poses."]
    errors = {
        "Plain skinning": report.skinned_error_mm,
        "Shape keys": report.error_mm,
        "Decoder": report.decoder_error_mm,
    }
    lines += [
        f"  {name:<16}{error:6.1f} mm from the held-out frames" for name, error in errors.items() if error is not None
    ]
    notes = [f"Note: {note}" for note in report.notes if report.training is None or note not in report.training.notes]
    return "\n".join([*lines, *([summarise(report.training)] if report.training else []), *notes])
