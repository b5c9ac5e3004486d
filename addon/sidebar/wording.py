"""Figures in an artist's words."""

from collections.abc import Sequence

import numpy as np

from ...core.data.job import Quality

_BARS = "▁▂▃▄▅▆▇█"
# The most of the cloth that is inside the body, in percent, and what to call that.
_VERDICTS = (
    (0.1, "Clean: the cloth stays outside the body."),
    (0.5, "Good: skin may show in a few poses."),
    (1.5, "Fair: skin shows in places. More training should help."),
    (float("inf"), "Rough: skin shows often. Train longer, or loosen the fit."),
)
LAYERS_CROSS = 1.0  # percent of the cloth
MUCH_STRETCH = 8.0  # percent of edge length


def verdict(quality: Quality) -> str:
    words = next((words for most, words in _VERDICTS if quality.inside_pct <= most), _VERDICTS[-1][1])
    if quality.layer_pct > LAYERS_CROSS:
        words += " Layers cross in places; check their order."
    if quality.edge_pct > MUCH_STRETCH:
        words += " The cloth stretches a lot."
    return words


def clock(seconds: float) -> str:
    minutes, seconds = divmod(max(round(seconds), 0), 60)
    return f"{minutes}:{seconds:02}"


def quality_curve(energies: Sequence[float], width: int) -> str:
    """At most `width` bars, which rise as the cloth's energy falls."""
    values = np.array(energies)[np.linspace(0, len(energies) - 1, min(width, len(energies))).round().astype(int)]
    heights = (values.max() - values) / (np.ptp(values) or 1.0)
    return "".join(_BARS[round(height * (len(_BARS) - 1))] for height in heights.tolist())
