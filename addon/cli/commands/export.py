"""Write the character as glTF, FBX, Alembic or USD, or its pose network as ONNX."""

import argparse

from ...features.bake.api import show_bake
from ...features.export.api import export
from ...features.export.formats import SUFFIXES
from ..console import Outcome, blender_silenced, saved
from ..files import absolute_path, open_input
from ..options import add_outfit_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=absolute_path, metavar="IN.blend")
    add("-o", "--output", type=absolute_path, required=True, metavar="FILE", help=f"ends in {', '.join(SUFFIXES)}")
    add_outfit_arguments(parser)
    shown = parser.add_mutually_exclusive_group()
    shown.add_argument("--bake", metavar="NAME", help="the bake to export (default: whatever the file shows)")
    shown.add_argument("--live", action="store_true", help="export the live drape, whose morphs the ONNX model drives")
    add("--frames", nargs=2, type=int, metavar=("A", "B"), help="default: the bake's, else the scene's")


def run(arguments: argparse.Namespace) -> Outcome:
    open_input(arguments.input)
    if arguments.live or arguments.bake:
        show_bake(arguments.bake, arguments.body, arguments.garments)
    with blender_silenced():
        notes = export(arguments.output, arguments.body, arguments.garments, frames=arguments.frames)
    return saved(arguments.output, notes)
