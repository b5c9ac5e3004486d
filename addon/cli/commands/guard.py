"""Keep garments that have a result out of the skin and over one another, at playback."""

import argparse

from ...features.guard import api
from ..console import Outcome, noted
from ..flags import EDITED_FILE, OUTFIT, call, one_of, switch
from ..guarding import HIDE_SKIN

FLAGS = (*EDITED_FILE, *OUTFIT, one_of(HIDE_SKIN, switch("--off", "take Guard and that mask away")))


def run(arguments: argparse.Namespace) -> Outcome:
    if arguments.off:
        call(api.remove_guard, arguments)
        call(api.show_covered_skin, arguments)
        return Outcome()
    call(api.guard, arguments)
    return noted(call(api.hide_covered_skin, arguments) if arguments.hide_skin else [])
