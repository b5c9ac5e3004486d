"""A command's input and output files, checked so that the user's work is never at risk."""

import argparse
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import bpy

from ...core.data.errors import DrapeError
from ..common.blend_files import open_blend, save_blend
from .console import blender_silenced


def absolute_path(text: str) -> Path:
    return Path(os.path.abspath(os.path.expanduser(text)))


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=absolute_path, metavar="IN.blend")
    parser.add_argument("-o", "--output", type=absolute_path, metavar="OUT.blend", help="where to save the result")
    parser.add_argument("--overwrite", action="store_true", help="allow saving over IN.blend; -o may then be left out")


@contextmanager
def edited_file(arguments: argparse.Namespace) -> Iterator[Path]:
    """Open the input, yield the output's path, and save there if the block succeeds."""
    source: Path = arguments.input
    output: Path = arguments.output or source
    _check_input(source)
    if not arguments.overwrite and _same_file(source, output):
        raise DrapeError(f"This would replace the input, '{source}'. Name another file with -o, or add --overwrite.")
    check_output(output)
    _open(source)
    if any(_same_file(Path(bpy.path.abspath(library.filepath)), output) for library in bpy.data.libraries):
        raise DrapeError(f"'{source}' links data from '{output}', so that cannot be the output. Name another with -o.")
    yield output
    save(output)


def open_input(path: Path) -> None:
    """For a command that saves no .blend file."""
    _check_input(path)
    _open(path)


def check_output(path: Path, suffix: str = ".blend") -> None:
    """Fail now, and not after minutes of training."""
    if os.path.isdir(path) or path.suffix.lower() != suffix:
        raise DrapeError(f"The output '{path}' is not a {suffix} file. Give a file name that ends in {suffix}.")
    if not os.path.isdir(path.parent):
        raise DrapeError(f"The folder '{path.parent}' does not exist. Create it, or choose another output.")
    try:
        with tempfile.NamedTemporaryFile(dir=path.parent):
            if path.exists():
                path.open("r+b").close()
    except OSError as error:
        raise DrapeError(f"'{path}' cannot be written ({error.strerror}). Choose another output.") from error


def save(path: Path) -> None:
    with blender_silenced():
        save_blend(path)


def _check_input(path: Path) -> None:
    if not os.path.isfile(path):
        raise DrapeError(f"There is no file '{path}'. Check the path.")


def _open(path: Path) -> None:
    with blender_silenced():
        open_blend(path)


def _same_file(first: Path, second: Path) -> bool:
    return os.path.exists(first) and os.path.exists(second) and first.samefile(second)
