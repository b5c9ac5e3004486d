"""A start that is clear of the colliders. The networks know nothing of them, so a guide may hang through a seat."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...data.arrays import Floats, Ints
from ...data.triangles import unit
from ...geometry.mesh import MeshQuery

CLEARER = 0.2  # share of the guide's cuts below which the modelled shape is the better start
FURTHEST, MARGIN = 0.8, 0.01  # m on an adult, that a collider is drawn back


@dataclass
class Clearing:
    cloth: Floats  # (vertices, 3), m
    retreats: Floats  # (colliders, 3), m: each starts this far from its place, and slides in as the cloth settles


def clear_start(
    guide: Floats, modelled: Floats, edges: Ints, body: Floats, colliders: list[MeshQuery], scale: float
) -> Clearing:
    """The guide and the skinned modelled shape are (vertices, 3), m, and the body is (its vertices, 3), m."""
    cloth, cuts = guide, [_cuts(guide, edges, collider) for collider in colliders]
    if any(map(len, cuts)):
        # Only the artist's shape tells whether a collider is worn under the cloth, like a backpack under a cape.
        others = [_cuts(modelled, edges, collider) for collider in colliders]
        if sum(map(len, others)) < CLEARER * sum(map(len, cuts)):
            cloth, cuts = modelled, others
    retreats = np.zeros((len(colliders), 3))
    for retreat, collider, points in zip(retreats, colliders, cuts, strict=True):
        if len(points):
            skin = body[cKDTree(body).query(points)[1]]
            way = unit(unit(collider.nearest(skin).positions - skin).sum(0) + 1e-9)
            beyond = collider.cast(cloth, np.tile(-way, (len(cloth), 1)), FURTHEST * scale)[0]
            # A ray back from cloth beyond the collider meets its far side, and the near side has to pass it too.
            near_side = (collider.nearest(skin).positions @ way).min()
            retreat[:] = way * min(
                (cloth[beyond >= 0] @ way).max(initial=near_side) - near_side + MARGIN * scale, FURTHEST * scale
            )
    return Clearing(cloth, retreats)


def _cuts(cloth: Floats, edges: Ints, collider: MeshQuery) -> Floats:
    """(cuts, 3), m, where the cloth's edges pass through it."""
    starts, spans = cloth[edges[:, 0]], cloth[edges[:, 1]] - cloth[edges[:, 0]]
    lengths = np.linalg.norm(spans, axis=1)
    if not collider.is_near(starts, lengths.max()).any():
        return starts[:0]
    distances = collider.cast(starts, unit(spans), lengths.max())[1]
    return (starts + spans / 2)[distances <= lengths]
