"""A job's progress and scores in an artist's words, for the sidebar, the command line and the batch report."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.data.score import Comparison


class Measure(NamedTuple):
    field: str  # of a Score
    label: str
    short_label: str
    least_change: float  # percentage points; a smaller change is not visible
    if_worse: str


MEASURES = (
    Measure("inside_pct", "Inside the body", "Inside", 0.05, "More cloth is inside the body than before."),
    Measure("edge_pct", "Change of edge length", "Stretch", 0.2, "It stretches more than before."),
    Measure("cross_pct", "Crossing other layers", "Crossing", 0.1, "Layers cross more than before."),
    Measure("crease_pct", "Sharply creased", "Creases", 0.5, "It creases more than before."),
)
QUALITY_LABELS = {
    "inside_pct": "Inside the body",
    "edge_pct": "Change of edge length",
    "layer_pct": "In the wrong layer",
}
LEAST_SHARE = 0.1  # of the figure before, for a change to count
# The most of the cloth that is inside the body, in percent, and what to call that.
_GRADES = (
    (0.1, "Clean: the cloth stays outside the body."),
    (0.5, "Good: skin may show in a few poses."),
    (1.5, "Fair: skin shows in places. More training should help."),
    (float("inf"), "Rough: skin shows often. Train longer, or loosen the fit."),
)
LAYERS_CROSS = 1.0  # percent of the triangles
MUCH_STRETCH = 8.0  # percent of edge length
RIGID, CLOTH_GIVE = 0.05, 2.0  # the same: the most of a piece that rides on one bone, and of cloth that hangs freely
_BARS = "▁▂▃▄▅▆▇█"


def clock(seconds: float) -> str:
    minutes, seconds = divmod(max(round(seconds), 0), 60)
    return f"{minutes}:{seconds:02}"


def quality_curve(energies: Sequence[float], width: int) -> str:
    """At most `width` bars, which rise as the cloth's energy falls."""
    values = np.array(energies)[np.linspace(0, len(energies) - 1, min(width, len(energies))).round().astype(int)]
    heights = (values.max() - values) / (np.ptp(values) or 1.0)
    return "".join(_BARS[round(height * (len(_BARS) - 1))] for height in heights.tolist())


def figures(comparison: Comparison) -> list[tuple[Measure, float, float]]:
    """Each measure with its percentages before and after."""
    return [(one, getattr(comparison.before, one.field), getattr(comparison.after, one.field)) for one in MEASURES]


def _came_loose(measure: Measure, old: float, new: float) -> bool:
    """A cape that was stiff as a board had no stretch at all, so a little of it is no fault."""
    return measure.field == "edge_pct" and old <= RIGID and new <= CLOTH_GIVE


def verdict(comparison: Comparison) -> str:
    changes = [
        (measure, new > old and not _came_loose(measure, old, new))
        for measure, old, new in figures(comparison)
        if abs(new - old) > max(measure.least_change, LEAST_SHARE * old)
    ]
    worse, after = [measure.if_worse for measure, has_risen in changes if has_risen], comparison.after
    if len(worse) == len(changes):
        return " ".join(["No better than before.", *worse])
    if worse:
        return " ".join(["Better in part.", *worse])
    showing = after.inside_pct - comparison.modelled_inside_pct
    words = next((words for most, words in _GRADES if showing <= most), _GRADES[-1][1])
    if after.cross_pct > LAYERS_CROSS:
        words += " Layers cross in places; check their order."
    if after.edge_pct > MUCH_STRETCH:
        words += " The cloth stretches a lot."
    return words


def scored_on(comparison: Comparison) -> str:
    frames = comparison.frames
    if len(frames) > 1:
        return f"{len(frames)} frames from {frames[0]} to {frames[-1]}"
    return f"frame {frames[0]}" if frames else f"{comparison.poses} held-out poses"


def basis(comparison: Comparison) -> str:
    """What the figures were taken on, and what "before" is."""
    reason = "" if comparison.frames else ", since the rig does not move in the scene's frames"
    own = comparison.artist_skinned
    before = f"your own skinning of {', '.join(own)}" if own else "plain skinning"
    modelled = comparison.modelled_inside_pct
    tucked = f" {modelled:.1f}% is inside as you modelled or skinned it." if modelled >= _GRADES[0][0] else ""
    return f"Measured on {scored_on(comparison)}{reason}. Before is {before}.{tucked}"


def in_brief(comparison: Comparison) -> str:
    """For the status bar."""
    before, after = comparison.before.inside_pct, comparison.after.inside_pct
    return f"{verdict(comparison)} {after:.2f}% inside the body, {before:.2f}% before, on {scored_on(comparison)}"
