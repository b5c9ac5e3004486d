"""Let simulated garments swing on the timeline, with no bake. Run it again after the animation changes."""

import argparse

from ...features.swing import api
from ...jobs.arguments import MOTION_MINUTES
from ..console import Outcome, noted
from ..flags import EDITED_FILE, OUTFIT, call, one_of, switch, training_flags

FLAGS = (
    *EDITED_FILE,
    *OUTFIT,
    one_of(switch("--relearn", "learn the motion even if the file has it"), switch("--off", "take the swing away")),
    *training_flags(MOTION_MINUTES),
)


def run(arguments: argparse.Namespace) -> Outcome:
    if arguments.off:
        call(api.remove_live_swing, arguments)
        return Outcome()
    return noted(call(api.live_swing, arguments))
