"""Everything whose motion is given, frame by frame: the guide, the body and the colliders."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...data.arrays import Floats
from ...data.bake import Collider
from ...data.errors import DrapeError
from ...geometry.mesh import MeshQuery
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

    def onward(self, before: "Pose") -> "Pose":
        """A frame later, if all keeps its velocity."""
        colliders = [2 * now - then for now, then in zip(self.colliders, before.colliders, strict=True)]
        return Pose(2 * self.cloth - before.cloth, 2 * self.body - before.body, colliders)


def placed(collider: Collider, frame: int) -> Floats:
    """(vertices, 3), m."""
    return collider.positions[frame % len(collider.positions)]


class Stage:
    def __init__(self, guide: Guide, following: Following) -> None:
        self._guide, self._following, self._shot = guide, following, guide.job.shot
        body, matrices = guide.setup.system.body, self._shot.clip.matrices
        near_cloth = MeshQuery(guide.setup.system.rest, guide.setup.system.elements.triangles).nearest(
            body.positions[::7]
        )
        chosen = (
            7 * np.argsort(near_cloth.distances)[np.linspace(0, len(near_cloth.distances) // 3, LANDMARKS).astype(int)]
        )
        # (frames, landmarks, 3), m: the skin nearest to the cloth.
        self.landmarks = np.stack(
            [body.skin[chosen].pose(body.positions[chosen].astype(float), pose) for pose in matrices]
        )
        if not np.ptp(self.landmarks, axis=1).max() < LARGEST:
            raise DrapeError(OVERFLOW.format(self._shot.clip.name))
        self._chunk = lru_cache(3)(self._pose_chunk)

    def centre(self, frame: int) -> Floats:
        """(3,), m."""
        return self.landmarks[frame].mean(0)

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
