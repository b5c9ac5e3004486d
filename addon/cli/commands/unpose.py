"""Bring garments that were modelled on a posed character into its rest pose."""

import argparse

from ...features.fit.api import unpose
from ..console import Outcome, noted
from ..flags import EDITED_FILE, OUTFIT, call, flag

FLAGS = (
    *EDITED_FILE,
    *OUTFIT,
    flag("--frame N", "the pose that they were modelled in (default: the file's)", type=int),
)


def run(arguments: argparse.Namespace) -> Outcome:
    return noted(call(unpose, arguments))
