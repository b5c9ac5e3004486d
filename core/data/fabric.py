"""A garment's fabric, and how painted maps vary it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .arrays import Floats
from .outfit import Material

MAPS = ("stretch", "shear", "bend", "density", "shrink", "pin", "influence")
SEAM_MAPS = ("fasten", "open")


@dataclass(frozen=True)
class Fabric:
    """Physical values where a map is unpainted, and what full paint does to them."""

    stretch: float = 100.0  # N/m
    shear: float = 20.0  # N/m
    bend: float = 1e-4  # N·m
    density: float = 0.2  # kg/m²
    shrink: float = 0.0  # share of rest length
    stretch_painted: float = 10.0  # factor
    shear_painted: float = 10.0  # factor
    bend_painted: float = 100.0  # factor
    density_painted: float = 5.0  # factor
    shrink_painted: float = 0.2  # added share of rest length


def material_of(fabric: Fabric, maps: Mapping[str, Floats], vertex_count: int) -> Material:
    """Apply the painted maps, each (vertices,) in [0, 1] under its name in MAPS."""
    unpainted = np.zeros(vertex_count, np.float32)

    def scaled(name: str) -> Floats:
        # Geometric, since stiffness spans orders of magnitude.
        return getattr(fabric, name) * getattr(fabric, f"{name}_painted") ** maps.get(name, unpainted)

    return Material(
        stretch=scaled("stretch"),
        shear=scaled("shear"),
        bend=scaled("bend"),
        density=scaled("density"),
        shrink=fabric.shrink + fabric.shrink_painted * maps.get("shrink", unpainted),
        influence=maps.get("influence", unpainted + 1),
        pin=maps.get("pin"),
    )
