"""Which side of a sheet of cloth is the outside."""

import numpy as np
from scipy.spatial import cKDTree

from ..data.arrays import Bools, Floats, Ints
from ..data.lbs import Skin
from ..data.outfit import Body
from ..data.triangles import edges, unit, vertex_normals
from .body import body_scale, part_of
from .patches import PointGraph, smoother

TRACE = 0.02  # the weight on the arms below which cloth is not worn on them


def outward_signs(positions: Floats, triangles: Ints, body: Body) -> Floats:
    """(vertices,): 1 where the normal faces away from the body, else -1, as on a collar that is turned down."""
    nearest = cKDTree(body.positions).query(positions)[1]
    skin_normals, lifts = vertex_normals(body.positions, body.triangles)[nearest], positions - body.positions[nearest]
    lifted = (lifts * skin_normals).sum(1, keepdims=True) > 0.01 * body_scale(body)
    agreement = (vertex_normals(positions, triangles) * unit(skin_normals + unit(lifts) * lifted)).sum(1)
    step = smoother(PointGraph(positions, edges(triangles)))
    for _ in range(8):
        agreement = step @ agreement
    return np.where(agreement < 0, -1, 1)


def worn_sides(positions: Floats, triangles: Ints, skin: Skin, body: Body, arms: Bools) -> tuple[Floats, Ints]:
    """As `outward_signs`, and the vertex of the body that each is worn over. Arms are (bones,).

    Much of a wide skirt is nearer to the hands than to the legs, and must not turn its inside to them.
    """
    signs, nearest = outward_signs(positions, triangles, body), cKDTree(body.positions).query(positions)[1]
    others = body.triangles[body.skin.shares_on(arms)[body.triangles].max(1) < 0.5]
    if 0 < len(others) < len(body.triangles):
        armless = part_of(body, others)
        is_misled = (skin.shares_on(arms) < TRACE) & (outward_signs(positions, triangles, armless) != signs)
        signs[is_misled] *= -1
        nearest[is_misled] = np.unique(others)[cKDTree(armless.positions).query(positions[is_misled])[1]]
    return signs, nearest
