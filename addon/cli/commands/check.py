"""List everything that would stop or spoil a simulation."""

import argparse
from dataclasses import asdict

from ...features.check.api import check_with_roles
from ...scene.roles.pieces import pieces_of
from ..console import Outcome
from ..files import open_input
from ..flags import INPUT, OUTFIT
from ..roles import ROLE, with_roles

FLAGS = (INPUT, *OUTFIT, ROLE)


def run(arguments: argparse.Namespace) -> Outcome:
    open_input(arguments.input)
    findings, role_map = check_with_roles(arguments.body, arguments.garments, arguments.role)
    text = "\n".join(f"{finding.severity}: {finding.message}" for finding in findings) or "Nothing to report."
    data: dict[str, object] = {"findings": [asdict(finding) for finding in findings]}
    if errors := [finding.message for finding in findings if finding.severity == "error"]:
        data["error"] = "\n".join(errors)
    return with_roles(Outcome(text, data, failed=bool(errors)), pieces_of(role_map))
