"""Add BVH, FBX or AMASS clips to the rig as actions."""

import argparse

from ...features.motion.api import retarget
from ..console import Outcome, noted
from ..flags import BODY, EDITED_FILE, call, path_flag

FLAGS = (*EDITED_FILE, BODY, path_flag("--clips FOLDER", "a folder, or one file", required=True))


def run(arguments: argparse.Namespace) -> Outcome:
    actions, notes = call(retarget, arguments)
    return noted(notes, actions=actions)
