"""The body's skin weights, shape offsets and signed distance, as smooth fields in the space around it."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ..data.arrays import Floats
from ..data.outfit import Body
from ..data.triangles import edges, unit, vertex_areas
from .body import body_scale, winding
from .mesh import MeshQuery, smoothstep
from .patches import PointGraph, partition

# Lengths are metres on an adult.
PATCH_SPACING = 0.03
LEAST_BLUR, BLUR_PER_DISTANCE = 0.012, 0.6
ON_SKIN = 0.02  # nearer than this, a field fades into the closest skin's own value
FACING_POWER = 4
POINTS_AT_ONCE = 2000


class DiffusedBody:
    """A value at a point is an average over the skin, blurred more the further off the point is.

    So it is exact on the skin, and has no step midway between two limbs, where the closest point jumps.
    """

    def __init__(self, body: Body) -> None:
        self._body, self._scale = body, body_scale(body)
        self._skin = MeshQuery(body.positions, body.triangles)

    def values(self, points: Floats, on_skin: Floats, normals: Floats | None = None) -> Floats:
        """(points, ...) from (body vertices, ...) values, at (points, 3), m.

        With (points, 3) unit normals, skin that faces another way counts for less: an arm beside a shirt's side.
        """
        means, areas, facings = self._patches
        flat = on_skin.reshape(len(on_skin), -1)
        origin = self._body.positions.mean(0)
        centres = (means @ self._body.positions - origin).astype(np.float32)
        nearest, averages = self._skin.nearest(points), (means @ flat).astype(np.float32)
        blurs = (self._scale * LEAST_BLUR + BLUR_PER_DISTANCE * nearest.distances).astype(np.float32)
        blurred = np.empty((len(points), flat.shape[1]), np.float32)
        for first in range(0, len(points), POINTS_AT_ONCE):
            rows = slice(first, first + POINTS_AT_ONCE)
            squares = np.square(centres).sum(1) - 2 * (points[rows] - origin).astype(np.float32) @ centres.T
            squares -= squares.min(1, keepdims=True)
            weights = np.exp(np.maximum(squares / (-2 * blurs[rows, None] ** 2), -40)) * areas
            if normals is not None:
                weights *= ((1.001 + (normals[rows] @ facings.T).astype(np.float32)) / 2) ** FACING_POWER
            blurred[rows] = weights @ averages / weights.sum(1, keepdims=True)
        exact = smoothstep(ON_SKIN * self._scale, 0, nearest.distances)
        if normals is not None:
            exact *= smoothstep(-0.2, 0.4, (nearest.normals * normals).sum(1))
        blurred += exact[:, None] * (nearest.interpolation @ flat - blurred)
        return blurred.reshape(len(points), *on_skin.shape[1:])

    def signed_distance(self, points: Floats) -> tuple[Floats, Floats]:
        """(points,) distances, m, negative inside, and the (points, 3) unit directions in which they grow."""
        nearest = self._skin.nearest(points)
        spans = points - nearest.positions
        inside = (spans * nearest.normals).sum(1) < 0
        if inside.sum() > 1:  # beside a rim or a sharp fold of the skin, the normal alone misleads
            inside[inside] = winding(self._body, points[inside]) > 0.3
        signs = np.where(inside, -1, 1)
        return signs * nearest.distances, unit(nearest.normals + signs[:, None] * spans / (ON_SKIN * self._scale))

    @cached_property
    def _patches(self) -> tuple[sparse.csr_matrix, Floats, Floats]:
        """The (patches, vertices) matrix that averages over each patch, and each one's area, m², and normal."""
        positions, triangles = self._body.positions, self._body.triangles
        patches = partition(PointGraph(positions, edges(triangles)), PATCH_SPACING * self._scale)
        shares = vertex_areas(positions, triangles) + 1e-14
        means = patches.averaging(shares)
        return means, np.bincount(patches.labels, shares).astype(np.float32), unit(means @ self._skin.normals)
