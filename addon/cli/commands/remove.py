"""Restore the garments to what they were before skinning or simulation."""

import argparse

from ...features.simulate import api
from ..console import Outcome
from ..flags import EDITED_FILE, flag

FLAGS = (*EDITED_FILE, flag("--garments NAME", "default: every garment that has a result", nargs="+"))


def run(arguments: argparse.Namespace) -> Outcome:
    api.remove(arguments.garments)
    return Outcome()
