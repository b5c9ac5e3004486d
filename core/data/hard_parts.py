"""Tell buttons, buckles and plates from soft trim such as pockets, cords and straps, by their shape."""

import numpy as np

from .arrays import Bools, Floats, Ints
from .triangles import area_vectors, boundary_edges, compacted, members_of

BUTTON = 0.06  # m on an adult; anything smaller is hard
SLENDER = 0.25  # width over length, below which a solid is a cord or a strap
CHUNKY, FLAT = 1 / 25, 0.6  # least thickness over length; or, of a plate, over the depth of the whole piece


def hard_parts(positions: Floats, triangles: Ints, shells: Ints, scale: float) -> Bools:
    """(shells,), for a welded mesh whose (triangles,) are numbered by their connected piece."""
    pieces = (compacted(triangles[faces]) for faces in members_of(shells))
    return np.array([_is_hard(positions[used].astype(np.float64), own, scale) for used, own in pieces])


def _is_hard(positions: Floats, triangles: Ints, scale: float) -> bool:
    """Small, or else closed, compact and either chunky or flat. A thin solid that curves is cloth with thickness."""
    if np.linalg.norm(np.ptp(positions, axis=0)) < BUTTON * scale:
        return True
    if len(boundary_edges(triangles)):
        return False
    points, areas = positions - positions.mean(0), area_vectors(positions, triangles)
    depth, width, length = np.sort(np.ptp(points @ np.linalg.eigh(points.T @ points)[1], axis=0))
    thickness = 2 / 3 * abs((areas * points[triangles[:, 0]]).sum()) / np.linalg.norm(areas, axis=1).sum()
    return bool(width > SLENDER * length and (thickness > CHUNKY * length or thickness > FLAT * depth))
