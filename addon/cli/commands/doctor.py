"""Test the engine: compare each device's result with the reference, and time it."""

import argparse
from dataclasses import asdict

from ....core.data.diagnosis import Diagnosis
from ...demo.mannequin import build_mannequin
from ...engine.run import EngineRun
from ...scene.read.outfit import read_outfit
from ..console import Outcome
from ..files import open_empty

FLAGS = ()  # it tests on the demo's mannequin, so there is nothing to choose


def run(arguments: argparse.Namespace) -> Outcome:
    open_empty()
    diagnosis: Diagnosis = EngineRun("doctor", read_outfit(build_mannequin())).wait()
    lines = [
        f"torch {diagnosis.torch}, {diagnosis.threads} threads. Training uses the first row.",
        "",
        f"{'device':<8}{'back end':<10}{'batch':>6}{'poses/s':>10}{'energy error':>14}{'gradient error':>16}",
    ]
    faults = []
    for check in diagnosis.checks:
        figures = f"{check.poses_per_second:>10.0f}{check.energy_error:>14.1e}{check.gradient_error:>16.1e}"
        lines.append(f"{check.device:<8}{check.backend:<10}{check.batch:>6}{figures if check.poses_per_second else ''}")
        if check.fault:
            fix = "Reinstall the engine." if check.device == "cpu" else "Update its driver, or pass --device cpu."
            faults.append(f'The {check.backend} back end on "{check.device}" is not sound: {check.fault}. {fix}')
    text = "\n".join([*lines, "", *(faults or ["All agree with the reference."])])
    return Outcome(text, asdict(diagnosis) | ({"error": "\n".join(faults)} if faults else {}), failed=bool(faults))
