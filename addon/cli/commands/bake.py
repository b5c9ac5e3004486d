"""Simulate a shot with motion and clean contact, and write it as animation."""

import argparse
import sys
from dataclasses import asdict

from ....core.data.baked import OUTPUTS, BakeReport
from ...features.bake import api
from ...features.bake.options import CACHE_FOLDER, MOTION_MINUTES
from ...features.bake.shot import Floor
from ..console import Outcome, ProgressBar, comparison_lines
from ..files import add_file_arguments, edited_file
from ..options import add_outfit_arguments, add_training_arguments, positive_number, training_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_outfit_arguments(parser)
    add = parser.add_argument
    add("--action", metavar="NAME", help="make this the rig's action (default: what the scene plays)")
    add("--frames", nargs=2, type=int, metavar=("A", "B"), help="default: those of --action, else the scene's")
    add("--name", help="of the bake; an earlier one of that name is replaced (default: the action's)")
    add("--motion", type=float, default=1.0, metavar="X", help="scales the swing, from 0 to 2 (default: 1)")
    add("--no-polish", dest="polish", action="store_false", help="keep the model's prediction as it is")
    add("--loop", action="store_true", help="make the end lead into the start")
    add("--colliders", nargs="+", default=(), metavar="NAME", help="other meshes that the cloth must not enter")
    add("--floor", type=_floor, default="auto", metavar="Z", help="metres, 'none' or 'auto': the body's lowest point")
    add("--as", dest="kind", choices=OUTPUTS, default="keys", help="few keys (default), a key a frame or a point cache")
    add("--tolerance", type=positive_number, default=1.0, metavar="MM", help="largest error of few keys (default: 1)")
    add_training_arguments(parser)
    add(
        "--motion-minutes",
        type=positive_number,
        default=MOTION_MINUTES,
        metavar="M",
        help="time to learn motion; --minutes is for the drape; each only if it is missing (default: %(default)g)",
    )


def run(arguments: argparse.Namespace) -> Outcome:
    with edited_file(arguments) as output, ProgressBar(sys.stderr) as bar:
        report = api.bake(
            arguments.body,
            arguments.garments,
            action=arguments.action,
            frames=arguments.frames,
            name=arguments.name,
            motion=arguments.motion,
            polish=arguments.polish,
            loop=arguments.loop,
            colliders=arguments.colliders,
            floor=arguments.floor,
            output=arguments.kind,
            tolerance=arguments.tolerance,
            cache_folder=output.parent / CACHE_FOLDER,
            motion_minutes=arguments.motion_minutes,
            progress=bar,
            **training_options(arguments),
        )
    return Outcome(f"{_summarise(report)}\nSaved {output}", {"output": str(output), "report": asdict(report)})


def _floor(text: str) -> Floor:
    if text in ("auto", "none"):
        return "auto" if text == "auto" else None
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a height in metres, 'auto' or 'none'") from None


def _summarise(report: BakeReport) -> str:
    lines = [f'Baked "{report.name}", frames {report.frames[0]} to {report.frames[1]}, in {report.seconds:.0f} s.', ""]
    lines += [f"  {name:<24}{f'{count} keys' if count else 'point cache'}" for name, count in report.keys.items()]
    lines += [f"  {'Largest playback error':<24}{report.error_mm:.2f} mm", ""]
    lines += [*comparison_lines(report.comparison), ""] if report.comparison else []
    return "\n".join([*lines, *(f"Note: {note}" for note in report.notes)])
