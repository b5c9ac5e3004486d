"""Make the garments follow the body's shape keys, with tightness and length sliders, or move them to another body."""

import argparse

from ...features.fit import api
from ..console import Outcome, noted, reported, summarise
from ..flags import EDITED_FILE, OUTFIT, call, flag, one_of, switch, training_flags
from ..seam_gap import SEAM_GAP, apply_seam_gap

FLAGS = (
    *EDITED_FILE,
    *OUTFIT,
    SEAM_GAP,
    one_of(
        flag("--keys KEY", "the body's shape keys to follow (default: all that are not driven)", nargs="*"),
        flag("--to NAME", "move the garments to this body instead; repeat it like --body", action="append"),
        switch("--remove", "take an earlier fit away instead"),
    ),
    *training_flags(api.FIT_MINUTES),
)


def run(arguments: argparse.Namespace) -> Outcome:
    apply_seam_gap(arguments)
    if arguments.to:
        return noted(call(api.move_to_body, arguments))
    if arguments.remove:
        call(api.remove_fit, arguments)
        return noted()
    report = call(api.fit, arguments)
    return reported(summarise(report, "held-out sizes"), report)
