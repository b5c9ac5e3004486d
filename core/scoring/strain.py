"""How far posed cloth is stretched and bent from its rest shape. Positions are (vertices, 3), m."""

import numpy as np

from ..data.arrays import Bools, Floats, Ints
from ..data.triangles import area_vectors, edge_lengths, unit

CREASE = np.radians(60)


class RestShape:
    def __init__(self, positions: Floats, triangles: Ints, edges: Ints, hinges: Ints) -> None:
        """To be measured at (edges, 2) vertices and (hinges, 2) triangles."""
        used, sides = np.unique(hinges, return_inverse=True)
        self._edges, self._triangles, self._sides = edges, triangles[used], sides.reshape(-1, 2).T
        self.lengths, self._angles = edge_lengths(positions, edges), self._dihedral_angles(positions)

    def length_changes(self, positions: Floats) -> Floats:
        """(edges,), m, without their sign."""
        return np.abs(edge_lengths(positions, self._edges) - self.lengths)

    def creased(self, positions: Floats) -> Bools:
        """(hinges,)."""
        return np.abs(self._dihedral_angles(positions) - self._angles) > CREASE

    def _dihedral_angles(self, positions: Floats) -> Floats:
        normals = unit(area_vectors(positions, self._triangles))
        return np.arccos(np.einsum("hi,hi->h", *(normals.take(side, axis=0) for side in self._sides)).clip(-1, 1))
