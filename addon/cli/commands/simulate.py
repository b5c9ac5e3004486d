"""Train the garments and write them back as live cloth."""

import argparse

from ....core.data.job import MEMBRANES, Settings
from ...jobs.arguments import checked_settings
from ...jobs.simulation import Simulation
from ...scene.roles.pieces import pieces_of
from ..console import Outcome, reported, summarise
from ..fabrics import FABRIC, apply_fabrics
from ..flags import EDITED_FILE, OUTFIT, call, flag, path_flag, switch, training_flags
from ..guarding import GUARDING, guarded
from ..roles import ROLE, chosen_character, with_roles
from ..seam_gap import SEAM_GAP, apply_seam_gap

FLAGS = (
    *EDITED_FILE,
    *OUTFIT,
    ROLE,
    FABRIC,
    SEAM_GAP,
    *GUARDING,
    *training_flags(),
    flag("--membrane", "default: %(default)s", choices=MEMBRANES, default=Settings.membrane),
    switch("--resume", "go on from the model stored in the file"),
    switch("--body-range", "train for all the body shapes that `fit` covered"),
    path_flag("--clips FOLDER", "also train on its BVH, FBX and AMASS files"),
)


def run(arguments: argparse.Namespace) -> Outcome:
    settings = call(checked_settings, arguments)
    character, role_map = chosen_character(arguments)
    apply_fabrics(arguments, character)
    apply_seam_gap(arguments, character)
    pieces = pieces_of(role_map)  # before the result is written, which may give a mirrored garment another mesh
    report = call(Simulation, arguments, character=character, settings=settings).complete(arguments.progress)
    return with_roles(guarded(reported(summarise(report), report), arguments), pieces)
