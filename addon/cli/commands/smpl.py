"""Build a rigged body from your own SMPL, SMPL-H or SMPL-X file."""

import argparse

import bpy

from ...features.smpl.api import SHAPE_KEYS, WHERE_TO_GET, add_smpl_body
from ..console import Outcome, blender_silenced, saved
from ..files import absolute_path, check_output, save


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    parser.epilog = WHERE_TO_GET
    add("model", type=absolute_path, metavar="MODEL.npz")
    add("-o", "--output", type=absolute_path, required=True, metavar="OUT.blend", help="a new file for the body")
    add(
        "--shape", nargs="+", type=float, default=(), metavar="BETA", help="the first shape parameters (default: zeros)"
    )
    add("--shape-keys", type=int, default=SHAPE_KEYS, metavar="N", help="how many to make (default: %(default)s)")


def run(arguments: argparse.Namespace) -> Outcome:
    check_output(arguments.output)
    with blender_silenced():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    body = add_smpl_body(arguments.model, shape=arguments.shape, shape_keys=arguments.shape_keys)
    save(arguments.output)
    return saved(arguments.output, body=body.name)
