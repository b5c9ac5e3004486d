"""How good a garment's result is and what it was made from, so that the sidebar can tell when it is out of date."""

from dataclasses import dataclass

from bpy.types import Object

from ....core.data.job import Report
from .result import RESULT, result_entry


@dataclass
class Summary:
    report: Report
    inputs: list[str]  # "name:digest", for names of INPUTS. One that is left out counts as an empty digest


def changed_inputs(summary: Summary, inputs: list[str]) -> list[str]:
    """The names of those INPUTS that differ from the summary's."""
    stored = {entry.partition(":")[0] for entry in summary.inputs}
    differing = (entry.partition(":") for entry in inputs if entry not in summary.inputs)
    return list(dict.fromkeys(name for name, _, digest in differing if digest or name in stored))


def save_summary(garment: Object, summary: Summary | None) -> None:
    RESULT.put(garment, "summary", summary)


def load_summary(garment: Object) -> Summary | None:
    if result_entry(garment, "summary") is None:
        return None
    return RESULT.unpack(garment, "summary", Summary, "Simulate it again.")
