"""How finely a frame is cut into steps and substeps."""

import numpy as np

from ...data.arrays import Floats, Ints
from ...data.triangles import vertex_areas

# A substep passes tension on by about one triangle. At this speed, m/s on an adult, cloth hangs without stretching.
WAVE_SPEED = 36.0
SUBSTEP_RATES = (2880.0, 12000.0)  # 1/s, least and most
SEARCH_RATE = 180.0  # 1/s, least
TRAVEL = 0.012  # m on an adult in a step, of cloth relative to the guide and to colliders, if the steps allow
FEW_CUTS = 16
ROUND = 24  # a frame's substeps are a multiple of this, so that there are many ways to split them
SHORTEST_STEP = 4  # substeps


class Pace:
    def __init__(self, rest: Floats, triangles: Ints, scale: float, fps: float) -> None:
        """For cloth of (vertices, 3), m, on a body of this size over an adult's."""
        spacing = np.sqrt(np.median(vertex_areas(rest, triangles)))
        rate = np.clip(WAVE_SPEED * np.sqrt(scale) / spacing, *SUBSTEP_RATES)
        self.fps, self.substeps = fps, ROUND * max(round(rate / fps / ROUND), 1)
        self.substep, self._travel = 1 / (fps * self.substeps), TRAVEL * scale
        self._splits = [steps for steps in range(1, self.substeps // SHORTEST_STEP + 1) if self.substeps % steps == 0]

    def steps(self, relative: Floats, passing: float, cuts: int) -> int:
        """For the cloth's (vertices, 3) velocities relative to the guide, and the speed of a collider, both m/s.

        Where many edges cut the cloth, it is crushed, and its contacts go out of date twice as soon.
        """
        speed = max(np.sqrt(np.quantile(np.einsum("vi,vi->v", relative, relative), 0.98)), passing)
        wanted = max(SEARCH_RATE * (2 if cuts > FEW_CUTS else 1), speed / self._travel) / self.fps
        return next((steps for steps in self._splits if steps >= 0.95 * wanted), self._splits[-1])
