"""The simulation that runs in the background of Blender's window. Operators set it and panels show it."""

from dataclasses import dataclass

from ..core.data.job import Progress
from .jobs import Simulation


@dataclass
class Status:
    simulation: Simulation | None = None
    progress: Progress | None = None


status = Status()
