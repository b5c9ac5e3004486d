"""Train the networks of `drape` from nothing, or fine-tune them on your own wardrobe."""

import argparse
import sys
from dataclasses import asdict

from ....core.data import archive
from ....core.data.errors import DrapeError
from ....core.data.instant import Pretrained, PretrainingJob
from ....core.data.outfit import Outfit
from ...check.character import checked_outfit
from ...common.files import write_whole
from ...engine.run import EngineRun
from ...features.instant.jobs import read_model_file
from ...jobs.arguments import checked_settings
from ...scene.lookup import find_character
from ..console import Outcome, ProgressBar, summarise
from ..files import absolute_path, check_output, open_input
from ..options import add_outfit_arguments, add_training_arguments, training_options, whole_number

OUTFITS, FINE_TUNING_OUTFITS, MINUTES = 144, 16, 15.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=absolute_path, required=True, metavar="MODEL.npz", help="where to save the model")
    add(
        "--wardrobe",
        nargs="+",
        type=absolute_path,
        default=[],
        metavar="FILE.blend",
        help="fine-tune on these characters",
    )
    add(
        "--model",
        type=absolute_path,
        metavar="MODEL.npz",
        help="start from this (default with --wardrobe: the one that ships)",
    )
    add(
        "--outfits",
        type=whole_number(2),
        metavar="N",
        help=f"to generate (default: {OUTFITS}, or {FINE_TUNING_OUTFITS} with --wardrobe)",
    )
    add_outfit_arguments(parser)
    add_training_arguments(parser, MINUTES)


def run(arguments: argparse.Namespace) -> Outcome:
    check_output(arguments.output, ".npz")
    job = PretrainingJob(
        settings=checked_settings(**training_options(arguments)),
        outfits=arguments.outfits or (FINE_TUNING_OUTFITS if arguments.wardrobe else OUTFITS),
        wardrobe=_read_wardrobe(arguments),
        fine_tunes=bool(arguments.wardrobe or arguments.model),
        start=read_model_file(arguments.model),
    )
    with ProgressBar(sys.stderr) as bar:
        result: Pretrained = EngineRun("pretrain", job).wait(bar)
    write_whole(arguments.output, archive.dumps(result.model))
    reports = {"drape": result.drape_report, "pose": result.pose_report}
    text = "\n".join(f"The {name} network. {summarise(report, 'held-out outfits')}" for name, report in reports.items())
    data = {"output": str(arguments.output), "reports": {name: asdict(report) for name, report in reports.items()}}
    return Outcome(f"{text}\nSaved {arguments.output}", data)


def _read_wardrobe(arguments: argparse.Namespace) -> list[Outfit]:
    outfits = []
    for path in arguments.wardrobe:
        open_input(path)
        try:
            outfits.append(checked_outfit(find_character(arguments.body, arguments.garments))[0])
        except DrapeError as error:
            raise DrapeError(f"In '{path}': {error}") from error
    return outfits
