"""Build a dressed mannequin, simulate it, and write a .blend and a before/after picture."""

import argparse
import sys

from ...common.blend_files import save_blend
from ...demo.dance import PICTURE_FRAMES
from ...demo.mannequin import build_mannequin
from ...demo.picture import freeze, render_comparison
from ...features.simulate import api
from ..console import Outcome, reported, saved, summarise
from ..files import check_output, open_empty
from ..flags import call, path_flag, training_flags

FLAGS = (
    path_flag(
        "-o --output OUT.blend",
        "where to save; the picture goes beside it as OUT.png (default: %(default)s)",
        default="neural-drape-demo.blend",
    ),
    *training_flags(minutes=1.5),
)


def run(arguments: argparse.Namespace) -> Outcome:
    output = arguments.output
    check_output(output)
    picture = output.with_suffix(".png")
    check_output(picture, ".png")
    open_empty()
    figure = build_mannequin()
    with arguments.progress:  # clears the bar before the next line is printed
        report = call(api.simulate, arguments, body=figure.bodies, garments=figure.garments)
    save_blend(output)

    print("Rendering the picture", file=sys.stderr)
    meshes = [*figure.bodies, *figure.garments]
    after = freeze(meshes, PICTURE_FRAMES)
    api.remove(figure.garments)
    api.skin(figure.bodies, figure.garments)
    render_comparison({"Skinned": freeze(meshes, PICTURE_FRAMES), "Neural Drape": after}, picture)
    return saved(reported(summarise(report), report), output=output, picture=picture)
