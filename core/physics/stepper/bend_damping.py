"""How strongly bending is damped.

Real cloth spends a blow in small folds. Wide faces cannot make those, and a kicked hem would crack like a whip. So they
are damped heavily near whatever touches them, and only there, or a coarse skirt would not swirl.
"""

import numpy as np

from ...data.arrays import Bools, Floats
from ...geometry.mesh import within
from .elasticity import DAMPING, Batches
from .pace import Pace

LEAST, MOST = 0.01, 1.0  # s
FINE, WIDE = 0.02, 0.04  # m on an adult: faces that get the least, and those that may get the most
REACH = 0.17  # m on an adult, from a touch
FADING = 0.15  # s, after a touch


class BendDamping:
    def __init__(self, hinges: Batches, widths: Floats, scale: float, pace: Pace) -> None:
        """It keeps the hinges' table up to date. Widths are those of the faces at the (particles,), m."""
        self._hinges, self._substep, self._reach = hinges, pace.substep, REACH * scale
        self._wide, self._kept = np.flatnonzero(widths > FINE * scale), np.exp(-1 / (FADING * pace.fps))
        self._most = np.interp(widths[self._wide] / scale, (FINE, WIDE), (0, MOST - LEAST))
        self._extra = np.zeros(len(widths), np.float32)
        self.forget()

    def forget(self) -> None:
        self._extra[:] = 0
        self._hinges.table[:, DAMPING] = LEAST / self._substep

    def update(self, positions: Floats, touched: Bools) -> None:
        """For the next frame, from (particles, 3), m, and the (particles,) that skin, colliders or the floor touch."""
        if len(self._wide):
            self._extra *= self._kept
            is_near = within(positions[self._wide], positions[touched], self._reach)
            self._extra[self._wide[is_near]] = self._most[is_near]
            self._hinges.table[:, DAMPING] = (LEAST + self._extra[self._hinges.ids[:, :2]].mean(1)) / self._substep
