"""Pair cloth with the skin that it covers."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..data.arrays import Floats, Ints
from ..data.outfit import Body
from ..geometry.body import is_buried
from ..geometry.mesh import (
    SurfacePoints,
    closest_points,
    components,
    half_edges,
    smoothstep,
    unit,
    vertex_areas,
    vertex_normals,
)

# Cosines between the cloth's normal and the skin's.
UNRELATED, PARALLEL = 0.5, 0.9


@dataclass
class SkinMatch:
    """Each array has a row for each cloth vertex."""

    nearest: SurfacePoints
    skin_normals: Floats  # (vertices, 3) at the nearest points
    cloth_normals: Floats  # (vertices, 3), turned so that each shell faces away from the body
    trust: Floats  # (vertices,): 1 where the cloth wraps the nearest skin, 0 where it only passes by


def match_skin(positions: Floats, triangles: Ints, body: Body) -> SkinMatch:
    """The side of a shirt is often nearest to the arm, but faces it. Such matches get no trust."""
    nearest = closest_points(positions, body.positions, body.triangles)
    skin_normals = unit(nearest.interpolation @ vertex_normals(body.positions, body.triangles))
    cloth_normals = vertex_normals(positions, triangles)
    areas = vertex_areas(positions, triangles)
    agreement = (cloth_normals * skin_normals).sum(1)

    # The gap is in the vote so that the outside of a thick garment wins over its lining.
    shell = components(half_edges(triangles), len(positions))
    votes = np.bincount(shell, agreement * areas * (nearest.distances + 1e-6))
    side = np.where(votes < 0, -1, 1)[shell]
    agreement *= side

    outer, reversed_ = np.flatnonzero(agreement > UNRELATED), np.flatnonzero(agreement < -UNRELATED)
    if len(outer) and len(reversed_):
        # A lining also faces the wrong way, but has well-matched cloth right above it.
        apart, above = cKDTree(nearest.positions[outer]).query(nearest.positions[reversed_])
        covered = nearest.distances[outer[above]] >= nearest.distances[reversed_]
        agreement[reversed_[covered & (apart < np.sqrt(areas[reversed_]))]] *= -1
    trust = smoothstep(UNRELATED, PARALLEL, agreement) * ~is_buried(body, nearest.positions, skin_normals)
    return SkinMatch(nearest, skin_normals, cloth_normals * side[:, None], trust)
