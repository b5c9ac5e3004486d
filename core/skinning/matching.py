"""Pair cloth with the skin that it covers."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..data.arrays import Floats, Ints
from ..data.outfit import Body
from ..data.triangles import vertex_areas, vertex_normals
from ..geometry.body import is_buried, nearest_skin
from ..geometry.mesh import MeshQuery, SurfacePoints, shells_of, smoothstep

# Cosines between the cloth's normal and the skin's.
UNRELATED, PARALLEL = 0.5, 0.9


@dataclass
class SkinMatch:
    nearest: SurfacePoints  # on the skin, for each vertex of the cloth
    cloth: MeshQuery  # its normals are turned so that each shell faces away from the body
    trust: Floats  # (vertices,): 1 where the cloth wraps the nearest skin, 0 where it only passes by


def match_skin(positions: Floats, triangles: Ints, body: Body) -> SkinMatch:
    """Only skin that faces the same way is trusted: the side of a shirt is often nearest to the arm, but faces it."""
    nearest = nearest_skin(body, positions)
    areas = vertex_areas(positions, triangles)
    agreement = (vertex_normals(positions, triangles) * nearest.normals).sum(1)

    # Votes are weighted by the gap, so that the outside of a thick garment wins over its lining.
    shell = shells_of(triangles, len(positions))
    votes = np.bincount(shell, agreement * areas * (nearest.distances + 1e-6))
    side = np.where(votes < 0, -1, 1)[shell]
    agreement *= side

    outer, reversed_ = np.flatnonzero(agreement > UNRELATED), np.flatnonzero(agreement < -UNRELATED)
    if len(outer) and len(reversed_):
        # A lining also faces the wrong way, but has well-matched cloth right above it.
        apart, above = cKDTree(nearest.positions[outer]).query(nearest.positions[reversed_])
        covered = nearest.distances[outer[above]] >= nearest.distances[reversed_]
        agreement[reversed_[covered & (apart < np.sqrt(areas[reversed_]))]] *= -1
    trust = smoothstep(UNRELATED, PARALLEL, agreement) * ~is_buried(body, nearest.positions, nearest.normals)
    return SkinMatch(nearest, MeshQuery(positions, triangles, side), trust)
