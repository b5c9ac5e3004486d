"""The as-rigid-as-possible (ARAP) energy of Sorkine and Alexa, for a solver that alternates its two steps."""

import numpy as np
from scipy import sparse

from ..data.arrays import Floats, Ints
from ..data.triangles import vertex_normals
from .mesh import laplacian


class Arap:
    def __init__(self, rest: Floats, triangles: Ints) -> None:
        """Rest is (vertices, 3), m. The global step solves with `laplacian`, plus the caller's constraints."""
        self.rest, self.triangles, self.laplacian = rest, triangles, laplacian(rest, triangles)
        links = sparse.triu(self.laplacian, 1).tocoo()
        self.edges, count = np.c_[links.row, links.col], len(links.row)
        # The (edges, vertices) incidence matrix.
        self.spans = sparse.csr_matrix(
            (np.tile([-1.0, 1.0], count), self.edges.ravel(), 2 * np.arange(count + 1)), (count, len(rest))
        )
        self._around, self._weighted = abs(self.spans), -links.data[:, None] * (self.spans @ rest)
        self._rest_normals = vertex_normals(rest, self.triangles)

    def rigid_forces(self, x: Floats) -> Floats:
        """ARAP's local step: fit a rotation to each vertex's edges, and return the global step's right-hand side."""
        moved = self.spans @ x
        rotations = (self._around.T @ (moved[:, :, None] * self._weighted[:, None]).reshape(-1, 9)).reshape(-1, 3, 3)
        rotations /= np.sqrt(np.einsum("vij,vij->v", rotations, rotations) / 2)[:, None, None] + 1e-30
        rotations += vertex_normals(x, self.triangles)[:, :, None] * self._rest_normals[:, None]
        rows = np.ascontiguousarray(rotations.transpose(1, 2, 0))
        for _ in range(4):  # Newton's iteration for the nearest rotation, which is several times faster than an SVD
            cofactors = np.stack([np.cross(rows[(i + 1) % 3], rows[(i + 2) % 3], axis=0) for i in range(3)])
            rows = (rows + cofactors / np.maximum((cofactors[0] * rows[0]).sum(0), 0.05)) / 2
        means = (self._around @ rows.reshape(9, -1).T).reshape(-1, 3, 3) / 2
        return self.spans.T @ np.einsum("eij,ej->ei", means, self._weighted)
