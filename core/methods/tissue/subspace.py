"""The vibration modes of painted flesh. None moves unpainted skin, or changes a region's volume."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import eigh, null_space

from ...data.arrays import Floats, Ints
from ...data.errors import DrapeError
from ...data.lbs import Skin
from ...data.tissue import Flesh
from ...data.triangles import edges, vertex_areas, vertex_normals
from ...geometry.cleaning import clean_surface
from ...geometry.mesh import components, factorised, laplacian
from ...models.modal import by_axis

LEAST_SOFTNESS = 0.01
SOFTEST = (2 * np.pi * 3.2) ** 2  # 1/s², of flesh at full paint on an adult: 3.2 Hz, and faster as the paint thins
COUPLING = 0.025  # m on an adult, over which flesh moves as one
MOST_SHAPES, MOST_REGIONS = 14, 12


@dataclass
class Subspace:
    """On the painted vertices of the welded mesh."""

    name: str
    positions: Floats  # (vertices, 3), m
    skin: Skin
    shares: Floats  # (vertices,) of the mass
    softness: Floats  # (vertices,)
    modes: Floats  # (vertices, 3, modes), orthonormal by mass
    stiffnesses: Floats  # (modes,), 1/s²
    to_artist: sparse.csr_matrix
    from_artist: sparse.csr_matrix


def subspace_of(flesh: Flesh, bone_count: int, scale: float) -> Subspace:
    """Flesh is a layer on springs, which are softer where it is painted more and tied to their neighbours."""
    mesh = flesh.mesh
    surface = clean_surface(mesh.name, mesh.positions, mesh.triangles)
    positions, triangles, softness = surface.positions, surface.triangles, surface.from_source @ flesh.softness
    rows = np.flatnonzero(surface.from_source @ (flesh.softness < LEAST_SOFTNESS) == 0)
    if len(rows) < 3:
        raise DrapeError(f'Too little of "{mesh.name}" is painted soft. Paint a larger patch of its softness map.')
    areas = vertex_areas(positions, triangles)[rows] + 1e-12
    coupling = (COUPLING * scale) ** 2 * laplacian(positions, triangles)[rows][:, rows]
    springs = sparse.diags(areas / softness[rows]) + coupling
    skin = mesh.skin[surface.from_source.indices[surface.from_source.indptr[rows]]]
    regions = _regions(edges(triangles), rows, len(positions), areas)
    shapes = np.kron(_shapes(springs, areas, regions, skin.dense(bone_count)), np.eye(3))
    # Only combinations that keep each region's volume are kept, and the modes are found among those (Rayleigh-Ritz).
    swelling = regions.T[:, :, None] * (areas[:, None] * vertex_normals(positions, triangles)[rows])
    shapes = shapes @ null_space(swelling.reshape(len(swelling), -1) @ shapes / areas.sum(), 1e-3)
    squares, vectors = eigh(shapes.T @ (by_axis(springs) @ shapes), shapes.T @ (by_axis(sparse.diags(areas)) @ shapes))
    modes = (shapes @ vectors * np.sqrt(areas.sum())).reshape(len(rows), 3, -1)
    arrays = areas / areas.sum(), softness[rows], modes, squares * SOFTEST / scale
    shares, softness, modes, stiffnesses = (array.astype(np.float32) for array in arrays)
    maps = surface.to_source[:, rows], surface.from_source[rows]
    return Subspace(mesh.name, positions[rows], skin, shares, softness, modes, stiffnesses, *maps)


def _regions(pairs: Ints, rows: Ints, count: int, areas: Floats) -> Floats:
    """(rows, regions) ones for the connected patches of paint. The smallest are merged into one."""
    labels = np.unique(components(pairs[np.isin(pairs, rows).all(1)], count)[rows], return_inverse=True)[1]
    ranks = np.minimum(np.argsort(np.argsort(-np.bincount(labels, areas)))[labels], MOST_REGIONS - 1)
    return np.eye(ranks.max() + 1)[ranks]


def _shapes(springs: sparse.spmatrix, areas: Floats, regions: Floats, weights: Floats) -> Floats:
    """(rows, shapes): a basis of each region's response to its bones' accelerations, by two Krylov steps."""
    solve, root = factorised(springs).solve, np.sqrt(areas)[:, None]
    shapes = []
    for region in regions.T[:, :, None]:
        once = solve(areas[:, None] * region * weights[:, (region * weights).any(0)])
        left, sizes, _ = np.linalg.svd(root * np.hstack([once, solve(areas[:, None] * once)]), full_matrices=False)
        shapes.append(region * left[:, sizes > 0.01 * sizes[0]][:, : max(MOST_SHAPES // regions.shape[1], 2)] / root)
    return np.hstack(shapes)
