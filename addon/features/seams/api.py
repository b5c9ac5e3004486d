"""The public functions for seams. docs/construction.md describes them."""

from bpy.types import Object

from ....core.data.finding import Finding
from ...scene.lookup import find_character
from ...scene.names import Meshes, find_mesh
from ...scene.records.seams import save_seam_gap
from .job import SeamSearch


def find_seams(body: Meshes = None, garments: Meshes = None) -> list[Finding]:
    """For each garment, the vertices that a simulation joins to others."""
    return [seams.finding for seams in SeamSearch(find_character(body, garments)).complete()]


def set_seam_gap(garment: Object | str, millimetres: float) -> None:
    """Choose how far apart open edges may be to be joined; at 0, none are. It is saved with the file."""
    save_seam_gap(find_mesh(garment, "garment"), millimetres)
