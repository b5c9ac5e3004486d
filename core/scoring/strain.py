"""How far posed cloth is stretched and bent from its rest shape. Positions are (vertices, 3), m."""

import numpy as np

from ..data.arrays import Bools, Floats, Ints
from ..geometry.mesh import area_vectors, unit

CREASE = np.radians(60)


def edge_lengths(positions: Floats, edges: Ints) -> Floats:
    """(edges,), m."""
    spans = positions.take(edges[:, 1], axis=0) - positions.take(edges[:, 0], axis=0)
    return np.sqrt(np.einsum("ei,ei->e", spans, spans))


def hinge_angles(positions: Floats, triangles: Ints, hinges: Ints) -> Floats:
    """(hinges,) radians from flat, for (hinges, 2) triangles as from `adjacent_triangles`."""
    normals = unit(area_vectors(positions, triangles))
    return np.arccos(np.einsum("hi,hi->h", *(normals.take(side, axis=0) for side in hinges.T)).clip(-1, 1))


def creased(positions: Floats, triangles: Ints, hinges: Ints, rest_angles: Floats) -> Bools:
    """(hinges,), given their `hinge_angles` at rest."""
    return np.abs(hinge_angles(positions, triangles, hinges) - rest_angles) > CREASE
