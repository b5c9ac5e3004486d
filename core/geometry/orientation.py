"""Which side of a sheet of cloth is the outside."""

import numpy as np
from scipy.spatial import cKDTree

from ..data.arrays import Floats, Ints
from ..data.outfit import Body
from ..data.triangles import edges, unit, vertex_normals
from .body import body_scale
from .patches import PointGraph, smoother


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
