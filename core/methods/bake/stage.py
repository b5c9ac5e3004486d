"""Everything whose motion is given, frame by frame: the guide, the body and the colliders."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...data.arrays import Floats
from ...data.bake import Collider
from ...data.errors import DrapeError
from ...data.triangles import stratified_sample
from ...physics.system import ClothSystem
from .following import Following
from .guide import OVERFLOW, Guide

CHUNK = 8  # frames that are posed at once
LANDMARKS = 150
LARGEST = 1e4  # m, that a posed character may span


@dataclass
class Pose:
    """Positions are (vertices, 3), m from an origin."""

    cloth: Floats
    body: Floats
    colliders: list[Floats]

    @property
    def parts(self) -> list[Floats]:
        return [self.cloth, self.body, *self.colliders]

    def towards(self, other: "Pose", share: float) -> "Pose":
        """A share of -1 goes on for another frame, as it came from the other."""
        cloth, body, *colliders = (a + share * (b - a) for a, b in zip(self.parts, other.parts, strict=True))
        return Pose(cloth, body, colliders)


def placed(collider: Collider, frame: int) -> Floats:
    """(vertices, 3), m."""
    return collider.positions[frame % len(collider.positions)]


def _landmarks(system: ClothSystem, matrices: Floats) -> Floats:
    """(frames, LANDMARKS, 3), m: points all over the skinned cloth."""
    chosen = stratified_sample(system.elements.masses, LANDMARKS)
    skin, points = system.skin[chosen], system.rest[chosen].astype(float)
    return np.stack([skin.pose(points, pose) for pose in matrices])


class Stage:
    def __init__(self, guide: Guide, following: Following) -> None:
        self._guide, self._following, self._shot = guide, following, guide.job.shot
        self.landmarks = _landmarks(guide.setup.system, self._shot.clip.matrices)
        if not np.ptp(self.landmarks, axis=1).max() < LARGEST:
            raise DrapeError(OVERFLOW.format(self._shot.clip.name))
        self._chunk = lru_cache(3)(self._pose_chunk)

    def centre(self, frame: int) -> Floats:
        """(3,), m."""
        return self.landmarks[frame].mean(0)

    def floor(self) -> float | None:
        """Its height, m. A game character's own skin may end at the hands."""
        shot, body = self._shot, self._guide.setup.system.body
        is_below = body.positions[:, 2] < self._guide.job.outfit.body.positions[:, 2].min()
        if shot.floor is None or not (shot.floor_is_automatic and is_below.any()):
            return shot.floor
        skin, points = body.skin[is_below], body.positions[is_below]
        return min(shot.floor, *(float(skin.pose(points, pose)[:, 2].min()) for pose in shot.clip.matrices))

    def pose(self, frame: int, origin: Floats, colliders: list[Collider]) -> Pose:
        cloth, body = self._chunk(frame // CHUNK, tuple(origin))
        return Pose(cloth[frame % CHUNK], body[frame % CHUNK], [placed(one, frame) - origin for one in colliders])

    def _pose_chunk(self, chunk: int, origin: tuple[float, ...]) -> tuple[Floats, Floats]:
        guide, zero = self._guide, np.array(origin)
        frames = np.arange(chunk * CHUNK, min((chunk + 1) * CHUNK, len(self.landmarks)))
        cloth = guide.posed(guide.offsets(frames), frames, zero)
        for frame, positions in zip(frames, cloth, strict=True):
            self._following.hook(positions, frame, zero)
        return cloth, guide.body(frames, zero)
