"""Bake a shot again, with the options that its bake was made with."""

import argparse

from ...features.bake import api
from ...features.bake.options import CACHE_FOLDER
from ..console import Outcome
from ..flags import EDITED_FILE, OUTFIT, call, flag, frames_flag
from .bake import TRAINING, outcome_of

FLAGS = (
    *EDITED_FILE,
    *OUTFIT,
    flag("--name", "of the bake (default: the one that is shown)"),
    frames_flag("solve only these, and keep the others as they play (default: all)"),
    *TRAINING,
)


def run(arguments: argparse.Namespace) -> Outcome:
    return outcome_of(call(api.rebake, arguments, cache_folder=arguments.output.parent / CACHE_FOLDER))
