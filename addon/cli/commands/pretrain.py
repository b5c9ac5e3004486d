"""Train the networks of `drape` from nothing, or fine-tune them on your own wardrobe."""

import argparse
from dataclasses import asdict

from ....core.data import archive
from ....core.data.errors import DrapeError
from ....core.data.instant import Pretrained, PretrainingJob
from ....core.data.outfit import Outfit
from ...check.character import checked_outfit
from ...common.files import write_whole
from ...common.valid import whole_number
from ...engine.run import EngineRun
from ...features.instant.jobs import read_model_file
from ...jobs.arguments import checked_settings
from ...scene.lookup import find_character
from ..console import Outcome, saved, summarise
from ..files import check_output, open_input
from ..flags import OUTFIT, call, flag, parser_of, path_flag, training_flags

OUTFITS, FINE_TUNING_OUTFITS, MINUTES = 144, 16, 15.0
FLAGS = (
    path_flag("-o --output MODEL.npz", "where to save the model", required=True),
    path_flag("--wardrobe FILE.blend", "fine-tune on these characters", nargs="+", default=[]),
    path_flag("--model MODEL.npz", "start from this (default with --wardrobe: the one that ships)"),
    flag(
        "--outfits N",
        f"to generate (default: {OUTFITS}, or {FINE_TUNING_OUTFITS} with --wardrobe)",
        type=parser_of(whole_number(2)),
    ),
    *OUTFIT,
    *training_flags(MINUTES),
)


def run(arguments: argparse.Namespace) -> Outcome:
    check_output(arguments.output, ".npz")
    job = PretrainingJob(
        settings=call(checked_settings, arguments),
        outfits=arguments.outfits or (FINE_TUNING_OUTFITS if arguments.wardrobe else OUTFITS),
        wardrobe=_read_wardrobe(arguments),
        fine_tunes=bool(arguments.wardrobe or arguments.model),
        start=read_model_file(arguments.model),
    )
    result: Pretrained = EngineRun("pretrain", job).wait(arguments.progress)
    write_whole(arguments.output, archive.dumps(result.model))
    reports = {"drape": result.drape_report, "pose": result.pose_report}
    text = "\n".join(f"The {name} network. {summarise(report, 'held-out outfits')}" for name, report in reports.items())
    data = {"reports": {name: asdict(report) for name, report in reports.items()}}
    return saved(Outcome(text, data), output=arguments.output)


def _read_wardrobe(arguments: argparse.Namespace) -> list[Outfit]:
    outfits = []
    for path in arguments.wardrobe:
        open_input(path)
        try:
            outfits.append(checked_outfit(call(find_character, arguments))[0])
        except DrapeError as error:
            raise DrapeError(f"In '{path}': {error}") from error
    return outfits
