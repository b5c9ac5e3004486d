"""Make the flesh that is painted soft jiggle, as shape keys on the body."""

import argparse

from ...common.valid import whole_number
from ...features.learn.api import add_examples
from ...features.tissue.api import TissueBaking, free_soft_tissue
from ...scene.lookup import find_body
from ..console import Outcome, noted, reported
from ..flags import BODY, EDITED_FILE, SEED, call, flag, frames_flag, parser_of, switch

FLAGS = (
    *EDITED_FILE,
    BODY,
    frames_flag("default: the scene's"),
    flag("--amount X", "scales the motion, from 0 to 2 (default: 1)", type=float, default=1.0),
    flag("--source", "an object or cache file with the body's flesh moving over those frames, to learn from"),
    flag(
        "--steps N", "to train for, if the body has no model that fits (default: 5000)", type=parser_of(whole_number(1))
    ),
    SEED,
    switch("--free", "take an earlier bake and its model away instead"),
)


def run(arguments: argparse.Namespace) -> Outcome:
    if arguments.free:
        free_soft_tissue(arguments.body)
        return noted()
    character = find_body(arguments.body)
    if arguments.source:
        add_examples(character.bodies[0], arguments.source, frames=arguments.frames)
    report = call(TissueBaking, arguments, character=character).complete(arguments.progress)
    text = f"The flesh moves up to {report.furthest_mm:.0f} mm, and the volume by {report.volume_pct:.2f} %."
    return reported(text, report)
