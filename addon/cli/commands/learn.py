"""Train live cloth that looks like a simulation, a cache or some sculpted poses."""

import argparse

from ....core.data.errors import DrapeError
from ....core.data.examples import MODELS, PHYSICS, SIMULATORS, LearnReport
from ...common.valid import whole_number
from ...features.learn import api
from ...features.learn.generating import Generating
from ...features.learn.job import Learning
from ...jobs.arguments import checked_settings
from ...scene.lookup import find_character
from ..console import Outcome, note_lines, reported, summarise
from ..flags import EDITED_FILE, OUTFIT, call, flag, frames_flag, parser_of, switch, training_flags

FLAGS = (
    *EDITED_FILE,
    *OUTFIT,
    flag("--source", "for each garment an object or an .abc, .pc2 or .mdd file; '-' for none", nargs="+", default=[]),
    frames_flag("of the sources or Cloth modifiers (default: the scene's)"),
    flag(
        "--sculpt GARMENT FRAME SOURCE", "a shape key or object that is one pose", nargs=3, action="append", default=[]
    ),
    flag("--generate FRAMES", "simulate this much sampled motion", type=parser_of(whole_number(1))),
    flag("--simulator", "for --generate: ours (default), or Blender's Cloth", choices=SIMULATORS, default="solver"),
    switch("--clear", "first drop the examples that the file holds"),
    flag(
        "--physics X",
        "0 follows the examples alone, 1 ignores them (default: %(default)s)",
        type=float,
        default=PHYSICS,
    ),
    flag(
        "--model",
        "'image' learns through a decoder, 'subspace' through an autoencoder",
        choices=MODELS,
        default=MODELS[0],
    ),
    switch("--patches", "with --model image, a decoder for each quarter of the image"),
    *training_flags(),
)


def run(arguments: argparse.Namespace) -> Outcome:
    character, settings = call(find_character, arguments), call(checked_settings, arguments)
    garments = character.garments
    if len(arguments.source) not in (0, len(garments)):
        raise DrapeError(f"--source needs an entry for each of the {len(garments)} garments. Use '-' to skip one.")
    if arguments.clear:
        api.clear_examples(garments)
    for garment, source in zip(garments, arguments.source, strict=False):
        if source != "-":
            api.add_examples(garment, source, frames=arguments.frames)
    for name, frame, source in arguments.sculpt:
        api.add_example_pose(name, source, frame=int(frame) if frame.lstrip("-").isdecimal() else frame)
    if arguments.generate:
        Generating(character, arguments.generate, arguments.seed, arguments.simulator).complete(arguments.progress)
    api.adopt_simulations(character, arguments.frames)
    report = call(Learning, arguments, character=character, settings=settings).complete(arguments.progress)
    return reported(_summarise(report), report)


def _summarise(report: LearnReport) -> str:
    lines = [f"Learned from {report.frames:,} frames and {report.sculpted_poses} sculpted poses."]
    errors = {
        "Plain skinning": report.skinned_error_mm,
        "Shape keys": report.error_mm,
        "With motion": report.motion_error_mm,
        "Decoder": report.decoder_error_mm,
    }
    for name, error in errors.items():
        if error is not None:
            lines.append(f"  {name:<16}{error:6.1f} mm from the held-out frames")
    if report.subspace_inside_pct is not None:
        lines.append(f"  Random codes of the subspace leave {report.subspace_inside_pct:.2f} % inside the body")
    notes = [note for note in report.notes if report.training is None or note not in report.training.notes]
    return "\n".join([*lines, *([summarise(report.training)] if report.training else []), *note_lines(notes)])
