"""Build a dressed mannequin, simulate it, and write a .blend and a before/after picture."""

import argparse
import sys
from dataclasses import asdict

import bpy

from ...demo.dance import PICTURE_FRAMES
from ...demo.mannequin import build_mannequin
from ...demo.picture import freeze, render_comparison
from ...features.simulate import api
from ..console import Outcome, ProgressBar, blender_silenced, summarise
from ..files import absolute_path, check_output, save
from ..options import add_training_arguments, training_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=absolute_path,
        default="neural-drape-demo.blend",
        metavar="OUT.blend",
        help="where to save; the picture goes beside it as OUT.png (default: %(default)s)",
    )
    add_training_arguments(parser, minutes=1.5)


def run(arguments: argparse.Namespace) -> Outcome:
    output = arguments.output
    check_output(output)
    picture = output.with_suffix(".png")
    check_output(picture, ".png")
    with blender_silenced():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        figure = build_mannequin()
    with ProgressBar(sys.stderr) as bar:
        report = api.simulate(
            figure.bodies,
            figure.garments,
            progress=bar,
            **training_options(arguments),
        )
    save(output)

    print("Rendering the picture", file=sys.stderr)
    meshes = [*figure.bodies, *figure.garments]
    after = freeze(meshes, PICTURE_FRAMES)
    api.remove(figure.garments)
    api.skin(figure.bodies, figure.garments)
    with blender_silenced():
        render_comparison({"Skinned": freeze(meshes, PICTURE_FRAMES), "Neural Drape": after}, picture)
    data = {"output": str(output), "picture": str(picture), "report": asdict(report)}
    return Outcome(f"{summarise(report)}\nSaved {output}\nSaved {picture}", data)
