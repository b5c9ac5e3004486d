"""Bring cloth that is snagged or tangled back to the guide."""

import numpy as np

from ...data.arrays import Floats
from ...physics.stepper.stepper import Cloth, Stepper


class Rescue:
    def __init__(self, cloth: Cloth, fps: float) -> None:
        self._lost = np.zeros(len(cloth.rest))

    def forget(self) -> None:
        self._lost[:] = 0

    def update(self, stepper: Stepper, guide: Floats) -> Floats:
        return self._lost
