"""An outfit as a graph of patches of one size, so that a network sees the same whatever the meshes' density."""

from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any

import numpy as np
from scipy import sparse

from ...data.arrays import Floats, Ints
from ...data.outfit import Garment, Outfit
from ...data.triangles import edges, vertex_areas
from ...geometry.cloth import ClothMesh
from ...geometry.patches import PointGraph, partition, prolongation, smoother
from ...skinning.outfit import SkinnedOutfit

SPACINGS = (0.035, 0.09, 0.22)  # m on an adult: of the nodes, and of two coarser levels that carry messages far
PARENTS = 10  # patches that a point takes its value from


@dataclass
class Mixing:
    """Sparse matrices that pass messages. In training they are SparseMaps."""

    near: Any  # (nodes, nodes), the mean of the neighbours
    downs: list[Any]  # (coarse, nodes) for each coarser level
    ups: list[Any]  # (nodes, coarse)

    def within(self, groups: list[Ints]) -> "Mixing":
        """For copies of some of the nodes, with no messages between groups."""

        def joined(blocks: Any) -> sparse.csr_matrix:
            return sparse.block_diag(list(blocks), "csr", np.float32)

        near = joined(self.near[rows][:, rows] for rows in groups)
        reached = [[np.unique(up[rows].indices) for rows in groups] for up in self.ups]
        downs, ups = [], []
        for down, up, used in zip(self.downs, self.ups, reached, strict=True):
            downs.append(joined(down[coarse][:, rows] for rows, coarse in zip(groups, used, strict=True)))
            ups.append(joined(up[rows][:, coarse] for rows, coarse in zip(groups, used, strict=True)))
        return Mixing(near, downs, ups)

    def blurred(self, values: Floats) -> list[Floats]:
        """(nodes, ...) values at each coarser level."""
        return [up @ (down @ values) for down, up in zip(self.downs, self.ups, strict=True)]


@dataclass
class PatchGraph:
    pooling: Any  # (nodes, all the meshes' vertices), means by area
    spreading: Any  # (vertices, nodes), smooth
    mixing: Mixing


def patch_graph(skinned: SkinnedOutfit, scale: float) -> PatchGraph:
    positions, triangles = skinned.positions, skinned.triangles
    nodes, areas = PointGraph(positions, edges(triangles)), vertex_areas(positions, triangles) + 1e-12
    downs, ups, levels = [], [], []
    for spacing in SPACINGS:
        patches = partition(nodes, spacing * scale)
        downs.append(patches.averaging(areas).astype(np.float32))
        ups.append(prolongation(nodes, patches, PARENTS).astype(np.float32))
        nodes, areas = patches.coarse, np.bincount(patches.labels, areas).astype(float)
        levels.append(nodes)
    mixing = Mixing(smoother(levels[0]).astype(np.float32), [downs[1], downs[2] @ downs[1]], [ups[1], ups[1] @ ups[2]])
    return PatchGraph(downs[0], _exact_for_planes(ups[0], positions, downs[0] @ positions, SPACINGS[0] * scale), mixing)


def _exact_for_planes(weights: sparse.csr_matrix, points: Floats, centres: Floats, spacing: float) -> sparse.csr_matrix:
    """Moving least squares. Plain weights turn an even gradient into uneven steps, which would strain the cloth."""
    rows = np.repeat(np.arange(len(points)), np.diff(weights.indptr))
    middles = weights @ centres
    spans = (centres[weights.indices] - middles[rows]).astype(np.float64)
    spreads = np.add.reduceat(weights.data[:, None, None] * spans[:, :, None] * spans[:, None], weights.indptr[:-1])
    slopes = np.linalg.solve(spreads + (0.12 * spacing) ** 2 * np.eye(3), (points - middles)[..., None])[..., 0]
    values = weights.data * (1 + (slopes[rows] * spans).sum(1))
    return sparse.csr_matrix((values.astype(np.float32), weights.indices, weights.indptr), weights.shape)


def fabric_features(meshes: list[ClothMesh]) -> Floats:
    """(vertices, 5), each about 0 for the default fabric."""
    parts = []
    for of in (mesh.material for mesh in meshes):
        logs = np.log([of.stretch / 100, of.shear / 20, of.bend / 1e-4, of.density / 0.2]).T
        parts.append(np.c_[np.clip(logs, -2.5, 3.5) / 2, 1 - of.influence])
    return np.vstack(parts)


def in_fixed_order(outfit: Outfit) -> tuple[Outfit, list[Ints]]:
    """The outfit with its garments' vertices sorted by place, and for each garment the new number of each vertex."""
    garments, numbers = [], []
    for garment in outfit.garments:
        order = np.lexsort(garment.positions.T)
        numbers.append(np.argsort(order))
        triangles = numbers[-1][garment.triangles]
        triangles = np.take_along_axis(triangles, (triangles.argmin(1)[:, None] + np.arange(3)) % 3, axis=1)
        skin = garment.skin and garment.skin[order]
        attached = None if garment.attached is None else garment.attached[order]
        mesh = garment.positions[order], triangles[np.lexsort(triangles.T)]
        material, fastening = garment.material.mapped(itemgetter(order)), garment.fastening.renumbered(order)
        garments.append(Garment(garment.name, *mesh, material, skin, attached, fastening))
    return replace(outfit, garments=garments), numbers
