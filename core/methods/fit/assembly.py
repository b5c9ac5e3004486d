"""Pull the panels of a pattern onto the body by their sewing edges."""

import numpy as np
from scipy import sparse

from ...data.arrays import Floats, Ints
from ...data.fit import Reshaped
from ...data.outfit import SEWN, Outfit
from ...data.triangles import boundary_edges, edge_lengths, unit, vertex_areas
from ...geometry.arap import Arap
from ...geometry.body import body_scale, clean_body
from ...geometry.cloth import ClothMesh, cloth_mesh
from ...geometry.diffused_body import DiffusedBody
from ...geometry.mesh import factorised

CLOSING_STEPS, SETTLING_STEPS, ITERATIONS = 60, 30, 3
# Lengths are metres on an adult. A hold is the length along the cloth over which a constraint outweighs ARAP.
GAP, LAYER = 0.005, 0.004  # to the skin, and more for each garment beneath
DRAG_HOLD, SKIN_HOLD = 0.5, 0.008
THREAD, FLAT_SEAM = 100.0, 3.0  # weights of a sewing edge's length, and of the cloth running on smoothly across it
STRAINED = 0.1  # mean change of the edges' lengths


def assemble(outfit: Outfit) -> Reshaped:
    """Each garment's offsets from its panels as they lie to its sewn shape. They are zero if nothing is to be sewn."""
    body, result = clean_body(outfit.body), Reshaped([], None)
    skin, scale = DiffusedBody(body), body_scale(body)
    for layer, garment in enumerate(outfit.garments):
        if not garment.is_pattern(scale):
            result.offsets.append(np.zeros_like(garment.positions))
            continue
        mesh, sewing = cloth_mesh(garment, body), garment.fastening.used_sewing
        arap = Arap(mesh.positions.astype(np.float64), mesh.triangles)
        sewn = _pulled(arap, mesh, sewing, skin, (GAP + LAYER * layer) * scale, scale)
        result.offsets.append(mesh.artist_offsets(sewn - mesh.positions))
        strain = np.abs(edge_lengths(sewn, arap.edges) / edge_lengths(arap.rest, arap.edges) - 1).mean()
        if strain > STRAINED or edge_lengths(mesh.to_artist @ sewn, sewing).max() > SEWN * scale:
            result.notes.append(
                f'"{garment.name}" stretched by {strain:.0%} to be sewn. Make its panels larger, and check that each '
                "sewing edge passes beside the body and joins the right vertices."
            )
    return result


def _pulled(arap: Arap, mesh: ClothMesh, sewing: Ints, skin: DiffusedBody, gap: float, scale: float) -> Floats:
    """(vertices, 3), m, after the (edges, 2) of the artist's vertices have shrunk to nothing in small steps."""
    one, other = (mesh.to_artist[end] for end in sewing.T)
    spans, x = one - other, arap.rest
    # At an open edge the Laplacian points out of the cloth, so the two of a flat seam cancel. Not at its ends.
    rims = boundary_edges(mesh.triangles)
    beside_free = rims[~np.isin(rims, (one + other).indices).all(1)]
    kinks = (one + other)[one @ np.isin(np.arange(len(x)), beside_free) < 0.5] @ arap.laplacian
    lengths, areas = np.linalg.norm(spans @ x, axis=1), vertex_areas(x, mesh.triangles) / scale**2 + 1e-12
    elastic = arap.laplacian + THREAD * spans.T @ spans
    for step in range(CLOSING_STEPS + SETTLING_STEPS):
        left = max(1 - (step + 1) / CLOSING_STEPS, 0)
        heights, normals = skin.signed_distance(x)
        holds = areas * np.where(heights < gap, SKIN_HOLD**-2, DRAG_HOLD**-2)
        cleared = x + np.maximum(gap - heights, 0)[:, None] * normals
        ends = unit(spans @ x) * np.minimum(lengths, left * lengths.max())[:, None]
        solver = factorised(elastic + FLAT_SEAM * (1 - left) ** 4 * kinks.T @ kinks + sparse.diags(holds))
        for _ in range(ITERATIONS):
            # Only the height over the skin is held, so that cloth slides along it.
            slid = x - normals * ((x - cleared) * normals).sum(1, keepdims=True) * (heights < gap)[:, None]
            x = solver.solve(arap.rigid_forces(x) + THREAD * spans.T @ ends + holds[:, None] * slid)
    return x
