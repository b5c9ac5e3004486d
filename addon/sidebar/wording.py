"""The progress of a job in an artist's words."""

from collections.abc import Sequence

import numpy as np

_BARS = "▁▂▃▄▅▆▇█"


def clock(seconds: float) -> str:
    minutes, seconds = divmod(max(round(seconds), 0), 60)
    return f"{minutes}:{seconds:02}"


def quality_curve(energies: Sequence[float], width: int) -> str:
    """At most `width` bars, which rise as the cloth's energy falls."""
    values = np.array(energies)[np.linspace(0, len(energies) - 1, min(width, len(energies))).round().astype(int)]
    heights = (values.max() - values) / (np.ptp(values) or 1.0)
    return "".join(_BARS[round(height * (len(_BARS) - 1))] for height in heights.tolist())
