"""For simulated flesh and the damped modes of version 1. Modes are (vertices, 3, modes), orthonormal by mass."""

import torch
from scipy import sparse
from torch import Tensor

MOST_ACCELERATION = 40.0  # m/s², root mean square; more is a cut or a glitch, which must not fling anything


def limited(accelerations: Tensor, shares: Tensor) -> Tensor:
    """(vertices, 3, poses), m/s², scaled down to MOST_ACCELERATION. Shares are (vertices,) of the mass."""
    size = torch.sqrt(shares @ accelerations.square().sum(1))
    return accelerations * (MOST_ACCELERATION / size.clamp(min=MOST_ACCELERATION))


def project(modes: Tensor, shares: Tensor, vectors: Tensor) -> Tensor:
    """The (modes, poses) amplitudes of (vertices, 3, poses) vectors. Shares are (vertices,) of the mass."""
    return modes.flatten(0, 1).T @ (vectors * shares[:, None, None]).flatten(0, 1)


def by_axis(matrix: sparse.spmatrix) -> sparse.csr_matrix:
    """A matrix over vertices, applied to each of their three axes."""
    return sparse.kron(matrix, sparse.identity(3), format="csr")
