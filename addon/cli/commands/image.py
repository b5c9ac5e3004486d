"""Bake a garment's cloth to displacement and normal maps, or read a painted map back."""

import argparse
from dataclasses import asdict

from ...common.evaluation import at_frame
from ...features.images import api
from ...features.images.surfaces import SPACES
from ..console import Outcome, noted
from ..flags import EDITED_FILE, call, flag, frames_flag, one_of, path_flag, switch

FOLDER = "neural_drape_images"
FLAGS = (
    *EDITED_FILE,
    flag("--garment NAME", "the mesh with the cloth", required=True),
    flag("--low NAME", "a skinned low-poly copy, which gets the images and a material"),
    path_flag("--folder FOLDER", f"for the images (default: {FOLDER} beside the output)"),
    flag("--size PIXELS", "default: %(default)s", type=int, default=api.SIZE),
    flag(
        "--space", "whose tangent frames the offsets are in (default: %(default)s)", choices=SPACES, default=SPACES[0]
    ),
    switch("--unwrap", "use a UV map of our own, even if the mesh's would do"),
    one_of(flag("--frame N", "one pose (default: the file's)", type=int), frames_flag("a sequence")),
    path_flag("--read IMAGE", "make a shape key of this displacement image instead"),
    switch("--as-example", "with --read, keep it as a sculpted pose for `learn`"),
)


def run(arguments: argparse.Namespace) -> Outcome:
    with at_frame(arguments.frame):
        if arguments.read:
            return noted(key=call(api.read_cloth_image, arguments, image=arguments.read))
        report = call(api.bake_cloth_images, arguments, folder=arguments.folder or arguments.output.parent / FOLDER)
        return noted(report.notes, report=asdict(report))
