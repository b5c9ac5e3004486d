"""Give the garments skin weights only, with no training."""

import argparse

from ...jobs.simulation import Skinning
from ..console import Outcome
from ..flags import EDITED_FILE, OUTFIT
from ..roles import ROLE, chosen_character

FLAGS = (*EDITED_FILE, *OUTFIT, ROLE)


def run(arguments: argparse.Namespace) -> Outcome:
    Skinning(chosen_character(arguments)[0]).complete()
    return Outcome()
