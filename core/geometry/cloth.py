"""The mesh that is simulated in place of the artist's."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..data.arrays import Floats, Ints
from ..data.outfit import Garment, Material
from .cleaning import clean_surface


@dataclass
class ClothMesh:
    """A garment, cleaned. The matrices carry offsets, weights and maps between it and the artist's vertices."""

    name: str
    positions: Floats  # (vertices, 3), m
    triangles: Ints  # (triangles, 3)
    material: Material
    to_artist: sparse.csr_matrix  # (artist's vertices, vertices), rows sum to 1
    from_artist: sparse.csr_matrix  # (vertices, artist's vertices), rows sum to 1


def cloth_mesh(garment: Garment) -> ClothMesh:
    """Vertices that belong to no usable face follow the closest point of the cloth."""
    surface = clean_surface(garment.name, garment.positions, garment.triangles)
    maps = {
        name: None if values is None else (surface.from_source @ values).astype(np.float32)
        for name, values in vars(garment.material).items()
    }
    material = Material(**maps)  # type: ignore[arg-type]  # only the pin map is ever None
    return ClothMesh(
        garment.name, surface.positions, surface.triangles, material, surface.to_source, surface.from_source
    )
