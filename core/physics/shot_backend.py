"""The fused back end for some frames of a shot, whose body is given and not skinned."""

from ..data.arrays import Floats
from .constants import WIDTH
from .fused_backend import FusedBackend
from .system import ClothSystem
from .workspace import Workspace


class ShotBackend(FusedBackend):
    def __init__(self, system: ClothSystem, body_positions: Floats) -> None:
        """The body's positions are (frames, vertices, 3), m."""
        super().__init__(system)
        self._body_positions = body_positions

    def _find_contacts(self, space: Workspace, block: int) -> None:
        frames = slice(block * WIDTH, (block + 1) * WIDTH)
        space.x[self.system.first_body_point :] = self._body_positions[frames].transpose(1, 2, 0)
        space.find_contacts()
