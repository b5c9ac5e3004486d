"""List everything that would stop or spoil a simulation."""

import argparse
from dataclasses import asdict

from ...check.api import check
from ..console import Outcome
from ..files import absolute_path, open_input
from ..options import add_outfit_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=absolute_path, metavar="IN.blend")
    add_outfit_arguments(parser)


def run(arguments: argparse.Namespace) -> Outcome:
    open_input(arguments.input)
    findings = check(arguments.body, arguments.garments)
    text = "\n".join(f"{finding.severity}: {finding.message}" for finding in findings) or "Nothing to report."
    data: dict[str, object] = {"findings": [asdict(finding) for finding in findings]}
    if errors := [finding.message for finding in findings if finding.severity == "error"]:
        return Outcome(text, data | {"error": "\n".join(errors)}, failed=True)
    return Outcome(text, data)
