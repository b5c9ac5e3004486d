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
DEPTH, DEPTHS = 0.04, (0.4, 2.5)  # m on an adult of flesh at full paint, and the least and most that keys make of it
MOST_SHAPES, MOST_REGIONS = 14, 12


@dataclass
class Modes:
    """On the painted vertices of the welded mesh, with the body's keys at zero."""

    positions: Floats  # (vertices, 3), m
    skin: Skin
    shares: Floats  # (vertices,) of the mass
    shapes: Floats  # (vertices, 3, modes), orthonormal by mass
    springs: Floats  # (vertices,), 1/s²
    ties: Floats  # (modes, modes), 1/s², between neighbours
    fattening: Floats  # (vertices, keys): what each of the body's keys adds, as a share of the flesh's depth
    to_artist: sparse.csr_matrix
    from_artist: sparse.csr_matrix

    def stiffness(self, values: Floats) -> Floats:
        """(modes, modes), 1/s², for (keys,) values. Deeper flesh is softer."""
        depths = np.clip(1 + self.fattening @ values, *DEPTHS)
        weighted = self.shapes * (self.shares * self.springs / depths).astype(np.float32)[:, None, None]
        return np.tensordot(weighted, self.shapes, ((0, 1), (0, 1))) + self.ties


def modes_of(flesh: Flesh, bone_count: int, scale: float) -> Modes:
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
    normals = vertex_normals(positions, triangles)[rows]
    swelling = regions.T[:, :, None] * (areas[:, None] * normals)
    shapes = shapes @ null_space(swelling.reshape(len(swelling), -1) @ shapes / areas.sum(), 1e-3)
    vectors = eigh(shapes.T @ (by_axis(springs) @ shapes), shapes.T @ (by_axis(sparse.diags(areas)) @ shapes))[1]
    modes, unit = shapes @ vectors, SOFTEST / scale
    fattening = np.zeros((len(rows), len(flesh.keys)))
    for column, key in zip(fattening.T, flesh.keys, strict=True):
        column[:] = ((surface.from_source[rows] @ key.offsets) * normals).sum(1) / (DEPTH * scale)
    return Modes(
        positions=positions[rows],
        skin=skin,
        shares=(areas / areas.sum()).astype(np.float32),
        shapes=(modes * np.sqrt(areas.sum())).reshape(len(rows), 3, -1).astype(np.float32),
        springs=unit / softness[rows],
        ties=unit * modes.T @ (by_axis(coupling) @ modes),
        fattening=fattening,
        to_artist=surface.to_source[:, rows],
        from_artist=surface.from_source[rows],
    )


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
