"""A first guess at how a garment swings: the lowest vibration modes of a linearised model of it."""

from typing import cast

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from ...data.deformer import Drape
from ...data.dynamics import GarmentDynamics
from ...data.triangles import unit
from ...geometry.mesh import laplacian, smoothstep
from ...models.modal import by_axis
from ...models.psd_basis import Levels
from ...models.stored_shapes import on_artist
from ...physics.elements import elements_of
from ...physics.setup import Setup

MODES = 24
SPACING = 0.04  # m on an adult; modes are sought on the first level that is this coarse
# Lengths are metres on an adult, and stiffnesses are per unit of mass, 1/s².
HANGING_LENGTH = 0.5  # of cloth, whose weight gives the tension that pulls a swing back
ON_SKIN, OFF_SKIN, SKIN_STIFFNESS = 0.005, 0.04, 600.0
HELD_STIFFNESS = 1e6
SOFTENING = 0.1  # real cloth wrinkles where a coarse linear sheet would have to stretch
FIRST_HARDENING = 0.3


def first_dynamics(setup: Setup, index: int, rng: np.random.Generator) -> GarmentDynamics:
    """For the garment of that number, which must have a drape."""
    mesh, scale, clearances = setup.meshes[index], setup.system.scale, setup.system.clearances[setup.system.rows[index]]
    elements, influence = elements_of(mesh, setup.skinned.pins[index]), mesh.material.influence
    masses, pairs, count = elements.masses, elements.edges, len(mesh.positions)
    along = unit(mesh.positions[pairs[:, 1]] - mesh.positions[pairs[:, 0]])
    columns = (3 * pairs[:, :, None] + np.arange(3)).ravel()
    stretching = sparse.csr_matrix(
        (np.hstack([-along, along]).ravel(), (np.repeat(np.arange(len(pairs)), 6), columns)), (len(pairs), 3 * count)
    )
    tension = 9.81 * HANGING_LENGTH * scale * np.median(mesh.material.density)
    touching = smoothstep(OFF_SKIN * scale, ON_SKIN * scale, clearances)
    held = elements.pins + masses * (SKIN_STIFFNESS / scale * touching + HELD_STIFFNESS * (1 - influence) ** 4 + 1)
    stiffness = stretching.T @ sparse.diags(SOFTENING * elements.springs) @ stretching
    stiffness += by_axis(tension * laplacian(mesh.positions, mesh.triangles) + sparse.diags(held))

    levels = Levels(mesh, scale)
    depth = min(levels.first_beyond(SPACING * scale), sum(points > MODES for points in levels.counts[1:]))
    spread = by_axis(levels.interpolation(depth))
    inertia = spread.T @ by_axis(sparse.diags(masses)) @ spread
    inertia += 1e-4 * sparse.diags(inertia.diagonal())  # regularise: the coarse basis may be nearly singular
    squares, vectors = eigsh(
        (spread.T @ stiffness @ spread + sparse.diags(inertia.diagonal())).tocsc(),
        min(MODES, spread.shape[1] - 2),
        inertia.tocsc(),
        sigma=0,
        v0=rng.normal(size=spread.shape[1]),
    )
    order = np.argsort(squares)
    modes = (spread @ vectors[:, order]).reshape(count, 3, -1) * np.sqrt(masses.sum()) * influence[:, None, None]
    logs = np.zeros((len(order), len(cast(Drape, setup.drapes[index]).keys) + 2), np.float32)
    logs[:, -2], logs[:, -1] = np.log(np.clip(squares[order], 2, 1e5)), np.log(FIRST_HARDENING)
    return GarmentDynamics(mesh.name, on_artist(modes, mesh), logs)
