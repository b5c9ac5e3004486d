"""The fused back end for the frames of one shot, which are evaluated again and again as they are polished."""

import numpy as np

from ..data.arrays import Floats, Ints
from .constants import WIDTH
from .fused_backend import FusedBackend
from .kernels import contact
from .system import ClothSystem
from .workspace import Workspace, lane_array

MARGIN = 0.002  # m on an adult; about as far as cloth moves between two searches
TIGHTEST_HOLLOW = 0.003  # m on an adult; slower than in training, but it looks into tight creases of the skin


class ShotBackend(FusedBackend):
    """It keeps each block's contacts until told to forget them, since searching is half of the cost."""

    def __init__(self, system: ClothSystem, body_positions: Floats | None, frames: int) -> None:
        """The body's (frames, vertices, 3) positions, m, if given, replace its skinning."""
        super().__init__(system)
        self._body_positions = body_positions
        self._known: dict[int, tuple[Ints, Floats]] = {}
        self.pressures = np.zeros((len(system.rest), frames), np.float32)  # N, as of the last search

    def forget_contacts(self) -> None:
        self._known.clear()

    def _find_contacts(self, space: Workspace, block: int) -> None:
        system, frames = self.system, slice(block * WIDTH, (block + 1) * WIDTH)
        if self._body_positions is not None:
            space.x[system.first_body_point :] = self._body_positions[frames].transpose(1, 2, 0)
        if block in self._known:
            space.use_contacts(*self._known[block])
            return
        space.find_contacts(MARGIN, TIGHTEST_HOLLOW)
        pairs, places = self._known[block] = space.pairs[: space.count].copy(), lane_array(2 * space.count)
        places[:] = space.frames[: len(places)]
        pressures = np.zeros((system.first_body_point, WIDTH), np.float32)
        contact.pressures(space.x, system.triangles, pairs, places, system.gaps, pressures)
        self.pressures[:, frames] = pressures[: len(system.rest)]
