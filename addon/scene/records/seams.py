"""The artist's say in what is joined, besides paint: a garment's seam gap, and its sewing edges."""

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Ints
from ....core.data.errors import DrapeError
from ....core.data.outfit import WIDEST_SEAM_GAP
from ...common.mesh_arrays import mesh_of, read_array, read_ints
from ...common.valid import is_number
from .setup import choice_of, save_choice


def seam_gap_of(garment: Object) -> float:
    """In m on an adult."""
    return round(choice_of(garment, "seam_gap") / 1000, 6)


def save_seam_gap(garment: Object, millimetres: float) -> None:
    if not is_number(millimetres, 0, 1000 * WIDEST_SEAM_GAP):
        raise DrapeError(
            f'The seam gap for "{garment.name}" is {millimetres!r}. Use 0 to {1000 * WIDEST_SEAM_GAP:g} millimetres, '
            "and sewing edges or the Fasten map for wider gaps."
        )
    save_choice(garment, "seam_gap", millimetres)


def sewing_edges(garment: Object) -> Ints | None:
    """(edges, 2) vertices of the edges that are in no face, but join two faces. None if there are none."""
    mesh = mesh_of(garment)
    is_loose = np.bincount(read_ints(mesh.loops, "edge_index"), minlength=len(mesh.edges)) == 0
    if not is_loose.any():
        return None
    ends = read_array(mesh.edges, "vertices", 2, np.int32)[is_loose]
    ends = ends[np.isin(ends, read_ints(mesh.loops, "vertex_index")).all(1)]
    return ends if len(ends) else None
