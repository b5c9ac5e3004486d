"""Bending that is too stiff for the substeps, as of leather or armour.

A constraint passes force on by one triangle a substep, which caps the stiffness that it can give. What a hinge has
beyond that cap is integrated once a step by backward Euler over the whole piece, with a constant matrix that stands
for the Hessian (Bergou et al. 2006).
"""

import numpy as np
from scipy import sparse

from ...data.arrays import Floats, Ints
from ...geometry.mesh import factorised
from ..kernels.particles import particle_rows
from .domains import Domains
from .elasticity import add_bending_forces, hinge_batches

LIMP = 4e-4  # J; softer hinges are left to the substeps, which only fall short on them at the scale of a hem
SATURATION = 0.1  # a constraint's most stiffness, over its inertia in a substep; it comes out about this much too soft


def hinge_gradients(positions: Floats, hinges: Ints) -> Floats:
    """(hinges, 4), 1/m: how the angle changes as each corner leaves the plane of a flat hinge."""
    edge, *tips = (positions[hinges[:, corner]] - positions[hinges[:, 0]] for corner in (1, 2, 3))
    squared = np.square(edge).sum(1)
    on_tips = [np.sqrt(squared) / (np.linalg.norm(np.cross(edge, tip), axis=1) + 1e-12) for tip in tips]
    on_end = -sum(on_tip * (tip * edge).sum(1) for on_tip, tip in zip(on_tips, tips, strict=True)) / squared
    return np.stack([-on_end - sum(on_tips), on_end, *on_tips], 1)


def excess_stiffness(particles: Floats, hinges: Ints, bending: Floats, substep: float) -> Floats:
    """(hinges,), J, of their (hinges,) stiffness, for particles at rest."""
    mobility = (hinge_gradients(particles[:, :3].astype(float), hinges) ** 2 * particles[hinges, 3]).sum(1)
    return np.maximum(bending - SATURATION / (mobility * substep**2 + 1e-30), 0) * (bending > LIMP)


class StiffBending:
    def __init__(self, particles: Floats, hinges: Ints, angles: Floats, stiffness: Floats, domains: Domains) -> None:
        """For particles at rest and the hinges that have some (hinges,) stiffness, J, in excess."""
        self._hinges = hinge_batches(hinges, angles, stiffness, domains)
        self._count = int(domains.firsts[-1])
        self._ahead, self._forces = particle_rows(self._count), particle_rows(self._count)
        self._ahead[:, 3] = 1
        is_free = np.isin(np.arange(self._count), hinges) & (particles[: self._count, 3] > 0)
        self._free = np.flatnonzero(is_free)
        values = np.sqrt(stiffness)[:, None] * hinge_gradients(particles[:, :3].astype(float), hinges)
        places = np.repeat(np.arange(len(hinges)), 4), hinges.ravel()
        roots = sparse.csr_matrix((values.ravel(), places), (len(hinges), self._count))[:, self._free]
        self._matrix, self._masses = roots.T @ roots, sparse.diags(1 / particles[self._free, 3].astype(float))
        self._factors: dict[int, sparse.linalg.SuperLU] = {}

    def kick(self, particles: Floats, substep: float, substeps: int) -> None:
        """Change the particles' moves by the impulse of a whole step."""
        if substeps not in self._factors:
            self._factors[substeps] = factorised(self._masses + (substep * substeps) ** 2 * self._matrix)
        cloth = particles[: self._count]
        self._ahead[:, :3] = cloth[:, :3] + substeps * cloth[:, 4:7]
        self._forces.fill(0)
        add_bending_forces(self._ahead, self._hinges, self._forces)
        cloth[self._free, 4:7] += (
            substep**2 * substeps * self._factors[substeps].solve(self._forces[self._free, :3].astype(float))
        )
