"""Cloth that is modelled folded onto itself, as in pleats, ruffles and lapels. Its plies keep their order.

A fold holds them in place, so the pairs that may touch are listed once, at rest. The search by patches would not do:
a pleat is narrower than a patch, and the vertices of a sharp fold have no usable normal.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..data.arrays import Floats, Ints
from ..data.outfit import Body
from ..data.triangles import vertex_areas
from ..geometry.body import nearest_skin
from ..geometry.mesh import MeshQuery, selection, shells_of
from ..geometry.proximity import to_triangles
from .contact_candidates import CONTACT_STIFFNESS, LAYER_BENEATH

# Lengths are metres on an adult.
FURTHEST, NEAREST = 0.015, 0.0003  # between two plies; nearer ones have no clear order
SLIDE = 0.012  # along each other
PLY_GAP, GAP_SHARE = 0.003, 0.7  # the gap that is kept, and its most as a share of the modelled one
PARALLEL = 0.7  # cosine


class Plies(NamedTuple):
    points: Ints  # (pairs,)
    triangles: Ints  # (pairs,)
    sides: Floats  # (pairs,): 1 keeps the point on the side of the triangle's winding, -1 on the other
    gaps: Floats  # (pairs,), m
    stiffnesses: Floats  # (pairs,), N/m
    depth: float  # m; a point further through is not put back


def find_plies(rest: Floats, triangles: Ints, body: Body, scale: float) -> Plies:
    """For cloth of (vertices, 3), m. Only plies of one connected piece are paired."""
    cloth, count = MeshQuery(rest, triangles), len(rest)
    normals = cloth.face_normals
    one, other, sides = _stacked(cloth, body, scale)
    # From each corner of a face to all the triangles around the one that lies across from it.
    corners = sum(selection(column, count) for column in triangles.T)
    around = sparse.coo_matrix(corners[other] @ corners.T)
    alike = (normals[other[around.row]] * normals[around.col]).sum(1) > PARALLEL
    rows, faces = np.repeat(around.row[alike], 3), np.repeat(around.col[alike], 3)
    points = triangles[one[around.row[alike]]].ravel()
    first = np.unique(points.astype(np.int64) * len(triangles) + faces, return_index=True)[1]
    points, faces, sides = points[first], faces[first], sides[rows[first]]

    spans = to_triangles(rest[points].astype(np.float64), rest[triangles[faces]].astype(np.float64))
    heights = -(spans * normals[faces]).sum(1) * sides
    is_kept = (heights > NEAREST * scale) & (np.square(spans).sum(1) - heights**2 < (SLIDE * scale) ** 2)
    stiffnesses = LAYER_BENEATH.strength * CONTACT_STIFFNESS / min(scale, 1) ** 2 * vertex_areas(rest, triangles)
    return Plies(
        points=points[is_kept].astype(np.int32),
        triangles=faces[is_kept].astype(np.int32),
        sides=sides[is_kept].astype(np.float32),
        gaps=np.minimum(GAP_SHARE * heights[is_kept], PLY_GAP * scale).astype(np.float32),
        stiffnesses=stiffnesses[points[is_kept]].astype(np.float32),
        depth=FURTHEST * scale,
    )


def _stacked(cloth: MeshQuery, body: Body, scale: float) -> tuple[Ints, Ints, Floats]:
    """(pairs,) faces, the faces right across from them, and the side of those that the first are on.

    Both lie over the same skin, unlike the two sides of an armpit.
    """
    triangles, count = cloth.triangles, len(cloth.triangles)
    centres = np.tile(cloth.positions[triangles].mean(1, dtype=np.float64), (2, 1))
    ways = np.vstack([cloth.face_normals, -cloth.face_normals])
    hit, _ = cloth.cast(centres + 2e-5 * scale * ways, ways, FURTHEST * scale)
    rays = np.flatnonzero(hit >= 0)
    one, other = rays % count, hit[rays]
    facing = (ways[rays] * cloth.face_normals[other]).sum(1)
    shells = shells_of(triangles, len(cloth.positions))[triangles[:, 0]]
    is_ply = (np.abs(facing) > PARALLEL) & (shells[one] == shells[other])
    if is_ply.any():
        under, beyond = np.split(nearest_skin(body, centres[np.r_[one, other]]).normals, 2)
        is_ply &= ((under * beyond).sum(1) > PARALLEL) & (np.abs((under * ways[rays]).sum(1)) > PARALLEL)
    return one[is_ply], other[is_ply], -np.sign(facing[is_ply])
