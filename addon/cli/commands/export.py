"""Write the character as glTF, FBX, Alembic or USD, or its pose network as ONNX."""

import argparse

from ...features.bake.api import show_bake
from ...features.export.api import export
from ...features.export.formats import SUFFIXES
from ..console import Outcome, noted, saved
from ..files import open_input
from ..flags import INPUT, OUTFIT, call, flag, frames_flag, one_of, path_flag, switch

FLAGS = (
    INPUT,
    path_flag("-o --output FILE", f"ends in {', '.join(SUFFIXES)}", required=True),
    *OUTFIT,
    one_of(
        flag("--bake NAME", "the bake to export (default: whatever the file shows)"),
        switch("--live", "export the live drape, whose morphs the ONNX model drives"),
    ),
    frames_flag("default: the bake's, else the scene's"),
)


def run(arguments: argparse.Namespace) -> Outcome:
    open_input(arguments.input)
    if arguments.live or arguments.bake:
        call(show_bake, arguments, name=arguments.bake)
    return saved(noted(call(export, arguments, path=arguments.output)), output=arguments.output)
