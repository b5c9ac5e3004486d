"""Which points have sunk into a posed body."""

from collections.abc import Callable

import igl
import numpy as np

from ..data.arrays import Bools, Floats, Ints
from ..data.score import VISIBLE_DEPTH
from ..data.triangles import vertex_normals
from ..geometry.mesh import closest_points, within

PINCH_REACH, SKIN_LIFT = 0.02, 0.002  # m
# Accuracies of the fast winding number. The rough one takes a quarter of the time, and errs by less than _DOUBT.
_ROUGH, _FINE, _DOUBT = 1.0, 3.0, 0.3


class PosedBody:
    """A body in one pose, which may be open. Making one costs about as much as asking it about a garment."""

    def __init__(self, positions: Floats, triangles: Ints, buried_at_rest: Bools | None = None) -> None:
        """For (vertices, 3) positions, m, and outward triangles, as from `clean_body`.

        Skin that is modelled inside other skin pinches nothing, so give `buried()` of the rest pose, unless this is it.
        """
        self._centre = positions.mean(0, dtype=np.float64)  # libigl's tree has single precision
        self._positions, self._triangles = positions - self._centre, triangles.astype(np.int64)
        self.triangle_count = len(triangles)
        self._can_pinch = np.zeros(len(positions), bool) if buried_at_rest is None else ~buried_at_rest
        self._lifted = self._positions + SKIN_LIFT * vertex_normals(self._positions, triangles)
        self._winding = _winding_of(self._positions, self._triangles)

    def buried(self) -> Bools:
        """(vertices,): skin that lies inside another part of the body."""
        return self._contains(self._lifted)

    def sunk(self, points: Floats) -> Bools:
        """(points,), for (points, 3), m. Cloth in a pinch, where the body passes through itself, does not count."""
        points = points - self._centre
        sunk = self._contains(points)
        for holds in (self._is_clear_of_pinches, self._is_deep):
            if sunk.any():
                sunk[sunk] = holds(points[sunk])
        return sunk

    def _contains(self, points: Floats) -> Bools:
        winding = self._winding(points, _ROUGH)
        doubtful = np.abs(winding - 0.5) < _DOUBT
        if doubtful.any():
            winding[doubtful] = self._winding(points[doubtful], _FINE)
        return winding > 0.5

    def _is_clear_of_pinches(self, points: Floats) -> Bools:
        pinching = self._can_pinch & within(self._positions, points, PINCH_REACH)
        if pinching.any():
            pinching[pinching] = self._contains(self._lifted[pinching])
        return ~within(points, self._positions[pinching], PINCH_REACH)

    def _is_deep(self, points: Floats) -> Bools:
        """Only triangles whose box reaches that of the points are searched."""
        near = self._triangles[_touches_box(self._positions, self._triangles, points, VISIBLE_DEPTH)]
        if len(near) == 0:
            return np.ones(len(points), bool)
        return closest_points(points, self._positions, near).distances > VISIBLE_DEPTH


def _touches_box(positions: Floats, triangles: Ints, points: Floats, margin: float) -> Bools:
    """False for the (triangles, 3) that lie beyond a side of the box around (points, 3). Lengths are m."""
    sides = np.zeros(len(positions), np.uint8)  # a bit for each
    for own, theirs in zip(positions.T, points.T, strict=True):
        sides = sides << 2 | (own < theirs.min() - margin).view(np.uint8) << 1 | (own > theirs.max() + margin)
    return np.bitwise_and.reduce(sides[np.ascontiguousarray(triangles.T)]) == 0


def _winding_of(positions: Floats, triangles: Ints) -> Callable[[Floats, float], Floats]:
    """A function of (points, 3), m, and an accuracy."""
    if not hasattr(igl, "FastWindingNumberBVH"):  # an older libigl builds its tree for every query
        return lambda points, accuracy: igl.fast_winding_number(positions, triangles, points)
    tree = igl.FastWindingNumberBVH()
    tree.init(positions, triangles, 1)
    return tree.winding_number
