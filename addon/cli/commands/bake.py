"""Simulate the cloth through a shot, and write it as animation."""

import argparse

from ....core.data.baked import OUTPUTS, BakeReport
from ...common.valid import POSITIVE
from ...features.bake import api
from ...features.bake.options import CACHE_FOLDER
from ...features.bake.shot import Floor
from ...jobs.arguments import MOTION_MINUTES
from ..console import Outcome, comparison_lines, note_lines, reported
from ..fabrics import FABRIC, apply_fabrics
from ..flags import EDITED_FILE, OUTFIT, call, flag, frames_flag, minutes_flag, parser_of, switch, training_flags
from ..guarding import GUARDING, guarded
from ..seam_gap import SEAM_GAP, apply_seam_gap


def _floor(text: str) -> Floor:
    if text in ("auto", "none"):
        return "auto" if text == "auto" else None
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not a height in metres, 'auto' or 'none'") from None


TRAINING = (
    *training_flags(),
    minutes_flag(
        "--motion-minutes",
        MOTION_MINUTES,
        "time to learn motion; --minutes is for the drape; each only if it is missing",
    ),
)
FLAGS = (
    *EDITED_FILE,
    *OUTFIT,
    FABRIC,
    SEAM_GAP,
    *GUARDING,
    flag("--action NAME", "make this the rig's action (default: what the scene plays)"),
    frames_flag("default: those of --action, else the scene's"),
    flag("--name", "of the bake; an earlier one of that name is replaced (default: the action's)"),
    flag("--motion X", "scales the swing, from 0 to 2 (default: 1)", type=float, default=1.0),
    flag("--no-polish", "skip the solver, and keep the networks' prediction", dest="polish", action="store_false"),
    switch("--loop", "make the end lead into the start"),
    flag("--colliders NAME", "other meshes that the cloth must not enter", nargs="+", default=()),
    flag("--floor Z", "metres, 'none' or 'auto': the body's lowest point", type=_floor, default="auto"),
    flag("--wind X", "scales the force fields' strengths; 0 ignores them (default: 1)", type=float, default=1.0),
    flag("--as", "few keys (default), a key a frame or a point cache", dest="kind", choices=OUTPUTS, default="keys"),
    flag("--tolerance MM", "largest error of few keys (default: 1)", type=parser_of(POSITIVE, float), default=1.0),
    *TRAINING,
)


def run(arguments: argparse.Namespace) -> Outcome:
    apply_fabrics(arguments)
    apply_seam_gap(arguments)
    report = call(api.bake, arguments, output=arguments.kind, cache_folder=arguments.output.parent / CACHE_FOLDER)
    return guarded(outcome_of(report), arguments)


def outcome_of(report: BakeReport) -> Outcome:
    lines = [f'Baked "{report.name}", frames {report.frames[0]} to {report.frames[1]}, in {report.seconds:.0f} s.', ""]
    lines += [f"  {name:<24}{f'{count} keys' if count else 'point cache'}" for name, count in report.keys.items()]
    lines += [f"  {'Largest playback error':<24}{report.error_mm:.2f} mm", ""]
    lines += [*comparison_lines(report.comparison), ""] if report.comparison else []
    return reported("\n".join([*lines, *note_lines(report.notes)]), report)
