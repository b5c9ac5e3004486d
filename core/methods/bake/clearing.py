"""A start from which the cloth can reach its first frame without passing through anything.

The networks know nothing of colliders and hooks, and their cloth may pass through an arm. Whatever is in the way starts
aside, and slides in as the cloth settles.
"""

from functools import cached_property, partial

import numpy as np
import torch
from scipy.spatial import cKDTree

from ...data.arrays import Floats, Ints
from ...data.triangles import unit
from ...geometry.mesh import MeshQuery
from ...scoring.intersections import crossing
from .arms import Lift, find_lifts, lifted
from .guide import Guide
from .stage import Pose

CLEARER = 0.2  # share of the guide's cuts below which the modelled shape is the better start
TANGLED = 0.01  # share of the guide's triangles that may be cut before that is tried; training has no self-contact
FURTHEST, MARGIN, NEGLIGIBLE = 0.8, 0.01, 0.001  # m on an adult, that a collider is drawn back


class Clearing:
    def __init__(self, guide: Guide, frame: int, origin: Floats, pose: Pose) -> None:
        """For a frame's pose with all the colliders, m from an origin."""
        system, frames, shot = guide.setup.system, np.array([frame]), guide.job.shot
        self._setup, self._pose, self._matrices = guide.setup, pose, guide.matrices(frames, origin)[0]
        self._unhooked = guide.posed(guide.offsets(frames), frames, origin)[0]
        colliders = [MeshQuery(x, one.triangles) for x, one in zip(pose.colliders, shot.colliders, strict=True)]
        modelled = guide.posed(torch.zeros(len(system.rest), 3, 1), frames, origin)[0]
        cuts, others = ([_cuts(x, system.elements.edges, one) for one in colliders] for x in (self._unhooked, modelled))
        # Only the artist's shape tells whether a collider is worn under the cloth, like a backpack under a cape.
        is_modelled = sum(map(len, others)) < CLEARER * sum(map(len, cuts))
        if not is_modelled and (tangled := self._tangled_share(self._unhooked)) > TANGLED:
            is_modelled = self._tangled_share(modelled) < CLEARER * tangled
        self._cloth, cuts = (modelled, others) if is_modelled else (self._unhooked, cuts)
        self._in_pose = partial(guide.in_pose, frame=frame, is_draped=not is_modelled)
        self.retreats = [  # each collider's (3,), m
            _retreat(one, points, self._cloth, pose.body, system.scale) if len(points) else np.zeros(3)
            for one, points in zip(colliders, cuts, strict=True)
        ]

    @property
    def cloth(self) -> Floats:
        """(vertices, 3), m, where it starts."""
        return self._cloth + self._lifting(1)[0]

    @property
    def is_needed(self) -> bool:
        """Whether anything starts aside."""
        furthest = max(np.abs(move).max() for move in (self._unhooked - self._pose.cloth, *self.retreats))
        return bool(self._lifts or furthest > NEGLIGIBLE * self._setup.system.scale)

    def aside(self, share: float) -> Pose:
        """All is aside at a share of 1, and in its place at 0."""
        pose, (on_cloth, on_body) = self._pose, self._lifting(share)
        colliders = [x + share * retreat for x, retreat in zip(pose.colliders, self.retreats, strict=True)]
        return Pose(pose.cloth + share * (self._unhooked - pose.cloth) + on_cloth, pose.body + on_body, colliders)

    def _tangled_share(self, cloth: Floats) -> float:
        """Of the triangles of (vertices, 3) cloth, m: those that cut others, or skin that cannot be lifted away."""
        system = self._setup.system
        on_arms = system.body.skin.shares_on(self._setup.skinned.arms) > 0.5
        skin = self._pose.body, system.body.triangles[~on_arms[system.body.triangles].all(1)]
        return float(crossing([(cloth, system.elements.triangles), skin], first_with_itself=True)[0].mean())

    @cached_property
    def _lifts(self) -> list[Lift]:
        return find_lifts(self._setup, self._in_pose, self._matrices)

    @cached_property
    def _unlifted(self) -> tuple[Floats, Floats]:
        return self._in_pose(self._matrices)

    def _lifting(self, share: float) -> tuple[Floats | float, Floats | float]:
        """What a share of the arms' lift adds to the (vertices, 3) of the cloth and of the body, m."""
        if not (share and self._lifts):
            return 0.0, 0.0
        cloth, body = self._in_pose(lifted(self._matrices, self._lifts, share))
        return cloth - self._unlifted[0], body - self._unlifted[1]


def _retreat(collider: MeshQuery, cuts: Floats, cloth: Floats, body: Floats, scale: float) -> Floats:
    """(3,), m: away from the skin at the (cuts, 3), until the collider's near side is past all cloth in that way."""
    skin = body[cKDTree(body).query(cuts)[1]]
    near_side = collider.nearest(skin).positions
    way = unit(unit(near_side - skin).sum(0) + 1e-9)
    is_beyond = collider.cast(cloth, np.tile(-way, (len(cloth), 1)), FURTHEST * scale)[0] >= 0
    distance = (np.vstack([cloth[is_beyond], cuts]) @ way).max() - (near_side @ way).min()
    return way * np.clip(distance + MARGIN * scale, 0, FURTHEST * scale)


def _cuts(cloth: Floats, edges: Ints, mesh: MeshQuery) -> Floats:
    """(cuts, 3), m, where the cloth's edges pass through a mesh."""
    starts, spans = cloth[edges[:, 0]], cloth[edges[:, 1]] - cloth[edges[:, 0]]
    lengths, corners = np.linalg.norm(spans, axis=1, keepdims=True), mesh.positions[mesh.triangles]
    near = ((starts > corners.min((0, 1)) - lengths) & (starts < corners.max((0, 1)) + lengths)).all(1)
    distances = mesh.cast(starts[near], unit(spans[near]), lengths.max())[1]
    return (starts + spans / 2)[near][distances <= lengths[near, 0]]
