"""Bake a garment's cloth to displacement and normal maps, or read a painted map back."""

import argparse
from dataclasses import asdict

from ...common.evaluation import at_frame
from ...features.images import api
from ...features.images.surfaces import SPACES
from ..console import Outcome, blender_silenced, saved
from ..files import absolute_path, add_file_arguments, edited_file

FOLDER = "neural_drape_images"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_file_arguments(parser)
    add = parser.add_argument
    add("--garment", required=True, metavar="NAME", help="the mesh with the cloth")
    add("--low", metavar="NAME", help="a skinned low-poly copy, which gets the images and a material")
    add("--folder", type=absolute_path, help=f"for the images (default: {FOLDER} beside the output)")
    add("--size", type=int, default=api.SIZE, metavar="PIXELS", help="default: %(default)s")
    add(
        "--space",
        choices=SPACES,
        default=SPACES[0],
        help="whose tangent frames the offsets are in (default: %(default)s)",
    )
    add("--unwrap", action="store_true", help="use a UV map of our own, even if the mesh's would do")
    when = parser.add_mutually_exclusive_group().add_argument
    when("--frame", type=int, metavar="N", help="one pose (default: the file's)")
    when("--frames", nargs=2, type=int, metavar=("A", "B"), help="a sequence")
    add("--read", type=absolute_path, metavar="IMAGE", help="make a shape key of this displacement image instead")
    add("--as-example", action="store_true", help="with --read, keep it as a sculpted pose for `learn`")


def run(arguments: argparse.Namespace) -> Outcome:
    with edited_file(arguments) as output, blender_silenced(), at_frame(arguments.frame):
        if arguments.read:
            return saved(
                output,
                key=api.read_cloth_image(
                    arguments.garment, arguments.read, space=arguments.space, as_example=arguments.as_example
                ),
            )
        options = {name: getattr(arguments, name) for name in ("low", "frames", "size", "space", "unwrap")}
        report = api.bake_cloth_images(arguments.garment, arguments.folder or output.parent / FOLDER, **options)
        return saved(output, report.notes, report=asdict(report))
