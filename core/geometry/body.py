"""The body as a collider."""

import numpy as np

from ..data.arrays import Floats, Ints
from ..data.outfit import Body, Skin
from .cleaning import clean_surface
from .mesh import area_vectors, components, half_edges

# A shell that encloses less than this, as volume over area^1.5 (a ball has 0.094), has no clear inside.
LEAST_ENCLOSED = 0.01
ADULT_HEIGHT = 1.75  # m


def clean_body(body: Body) -> Body:
    """Weld the body and turn each of its shells outward."""
    surface = clean_surface(body.name, body.positions, body.triangles)
    source = surface.from_source.indices[surface.from_source.indptr[:-1]]
    skin = Skin(body.skin.bones[source], body.skin.weights[source])
    return Body(body.name, surface.positions, _wind_outward(surface.positions, surface.triangles), skin)


def _wind_outward(positions: Floats, triangles: Ints) -> Ints:
    shell = components(half_edges(triangles), len(positions))[triangles[:, 0]]
    normals = area_vectors(positions, triangles)
    areas = np.linalg.norm(normals, axis=1)
    centres = positions[triangles].mean(1)
    shell_areas = np.bincount(shell, areas)
    # Measuring from the shell's own middle keeps the sign meaningful when it has holes.
    middles = np.stack([np.bincount(shell, areas * axis) for axis in centres.T], axis=1) / shell_areas[:, None]
    volumes = np.bincount(shell, ((centres - middles[shell]) * normals).sum(1)) / 3
    inside_out = volumes < -LEAST_ENCLOSED * shell_areas**1.5
    return np.where(inside_out[shell, None], triangles[:, ::-1], triangles)


def body_scale(body: Body) -> float:
    """The body's size over an adult's. Distances chosen for a human are multiplied by it."""
    across = body.positions[:, :2] - body.positions[:, :2].mean(0)
    widest = np.linalg.eigh(across.T @ across)[1][:, -1]
    return float(max(np.ptp(body.positions[:, 2]), np.ptp(across @ widest))) / ADULT_HEIGHT
