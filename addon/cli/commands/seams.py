"""List the vertices at which each garment is joined."""

import argparse
from dataclasses import asdict

from ...features.seams.api import find_seams
from ..console import Outcome
from ..files import open_input
from ..flags import INPUT, OUTFIT, call
from ..seam_gap import SEAM_GAP, apply_seam_gap

FLAGS = (INPUT, *OUTFIT, SEAM_GAP)


def run(arguments: argparse.Namespace) -> Outcome:
    open_input(arguments.input)
    apply_seam_gap(arguments)
    findings = call(find_seams, arguments)
    return Outcome("\n".join(finding.message for finding in findings), {"findings": list(map(asdict, findings))})
