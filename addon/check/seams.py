"""Findings about what will be joined. The engine decides; this only looks for open edges that have cloth near them."""

from collections.abc import Iterator

import numpy as np

from ...core.data.anatomy import body_scale
from ...core.data.arrays import Floats, Ints
from ...core.data.finding import Finding
from ...core.data.outfit import Garment, Outfit
from ...core.data.triangles import area_vectors, edge_ids, half_edges, unit
from ..common.mesh_arrays import key_blocks
from ..common.mirror import both_halves
from ..common.spatial import Surface
from ..common.topology import weld
from ..common.wording import counted
from ..scene.character import Character
from ..scene.records.cloth_faces import cloth_of
from ..scene.records.shape_keys import SEWN_KEY
from .places import finding_at

MOST_TRIANGLES, MOST_EDGES = 100_000, 2000  # beyond these, the search would hold up every job


def seam_findings(character: Character, outfit: Outfit) -> Iterator[Finding]:
    scale = body_scale(outfit.body)
    for obj, garment in zip(character.garments, outfit.garments, strict=True):
        with both_halves(obj) as whole:
            vertices = cloth_of(whole).vertices
        sewing, long, is_pattern = garment.fastening.used_sewing, garment.long_sewing(scale), garment.is_pattern(scale)
        if len(long) and (not is_pattern or SEWN_KEY in key_blocks(obj)):
            fix = f'Delete the shape key "{SEWN_KEY}" to sew again' if is_pattern else "Add more to make a seam"
            message = f'"{obj.name}" has {counted(len(long), "loose edge", "loose edges")} too long to be sewn. {fix}.'
            yield finding_at("warning", "unsewn", obj, message, vertices[long])
        elif len(sewing):
            message = f'"{obj.name}" has {counted(len(sewing), "sewing edge", "sewing edges")}, which will be sewn.'
            if is_pattern:
                message += f' The shape key "{SEWN_KEY}" will pull its panels onto the body.'
            yield finding_at("note", "sewing", obj, message, vertices[sewing])
        if len(near := _near_other_cloth(garment, garment.fastening.gap * scale)):
            message = (
                f'Open edges of "{obj.name}" meet or overlap more of its cloth. Seams and closures will be joined, '
                "while slits and hems stay free. Press Show Seams under Fabric to see which."
            )
            yield finding_at("note", "seams", obj, message, vertices[near])


def _near_other_cloth(garment: Garment, gap: float) -> Ints:
    """(edges, 2): open ones that have cloth within the gap, m, ahead of them, over them or under them."""
    positions, count = garment.positions, len(garment.triangles)
    if not gap or count > MOST_TRIANGLES:
        return np.zeros((0, 2), int)
    ids = edge_ids(half_edges(weld(positions, garment.triangles)[garment.triangles]))
    rows = np.flatnonzero(np.bincount(ids)[ids] == 1)
    rows = rows[:: len(rows) // MOST_EDGES + 1]
    rims, normals = half_edges(garment.triangles)[rows], unit(area_vectors(positions, garment.triangles[rows // 3]))
    outward = unit(np.cross(positions[rims[:, 1]] - positions[rims[:, 0]], normals))
    tree, beside = Surface(positions, garment.triangles).tree, positions[rims].mean(1) + 0.02 * gap * outward

    def hits(starts: Floats, ways: Floats, reach: float) -> list[bool]:
        return [tree.ray_cast(*ray, reach)[2] is not None for ray in zip(starts.tolist(), ways.tolist(), strict=True)]

    ahead = hits(beside + gap * outward - gap * normals / 2, normals, gap)
    return rims[np.any([ahead, hits(beside - gap * normals, normals, 2 * gap)], axis=0)]
