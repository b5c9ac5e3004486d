"""Add BVH, FBX or AMASS clips to the rig as actions."""

import argparse

from ...features.motion.api import retarget
from ..console import Outcome, blender_silenced, saved
from ..files import absolute_path, add_file_arguments, edited_file
from ..options import add_body_argument


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add_body_argument(parser)
    parser.add_argument("--clips", type=absolute_path, required=True, metavar="FOLDER", help="a folder, or one file")


def run(arguments: argparse.Namespace) -> Outcome:
    with edited_file(arguments) as output, blender_silenced():
        actions, notes = retarget(arguments.clips, arguments.body)
        return saved(output, notes, actions=actions)
