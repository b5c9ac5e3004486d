"""The --guard and --hide-skin flags."""

import argparse
from dataclasses import replace

from ..features.guard import api
from .console import Outcome, note_lines
from .flags import call, switch

HIDE_SKIN = switch("--hide-skin", "mask the skin that stays covered in every pose")
GUARDING = (switch("--guard", "keep the cloth out of the skin and the layers in order, at playback"), HIDE_SKIN)


def guarded(outcome: Outcome, arguments: argparse.Namespace) -> Outcome:
    """Call once the result is written, and with it the outfit."""
    if arguments.guard:
        call(api.guard, arguments)
    if arguments.hide_skin and (notes := call(api.hide_covered_skin, arguments)):
        data = outcome.data | {"notes": [*outcome.data.get("notes", ()), *notes]}
        return replace(outcome, text="\n".join([outcome.text, *note_lines(notes)]), data=data)
    return outcome
