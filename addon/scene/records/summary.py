"""How good a garment's result is and what it was made from, so that the sidebar can tell when it is out of date."""

from dataclasses import dataclass

from bpy.types import Object

from ....core.data.job import Report
from .result import RESULT, result_entry


@dataclass
class Summary:
    report: Report
    inputs: list[str]  # "name:digest", for names of INPUTS


def changed_inputs(summary: Summary, inputs: list[str]) -> list[str]:
    """The names of those INPUTS that differ from the summary's."""
    return list(dict.fromkeys(entry.partition(":")[0] for entry in _differing(inputs, summary.inputs)))


def _differing(now: list[str], before: list[str]) -> list[str]:
    """Seams have no entry while they are at their default."""
    gone = [entry for entry in before if entry not in now and entry.startswith("seams:")]
    return [entry for entry in now if entry not in before] + gone


def save_summary(garment: Object, summary: Summary | None) -> None:
    RESULT.put(garment, "summary", summary)


def load_summary(garment: Object) -> Summary | None:
    if result_entry(garment, "summary") is None:
        return None
    return RESULT.unpack(garment, "summary", Summary, "Simulate it again.")
