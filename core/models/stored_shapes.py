"""Carry shapes between the artist's vertices, where they are stored, and the simulation mesh."""

import numpy as np

from ..data.arrays import Floats
from ..data.deformer import Drape
from ..geometry.cloth import ClothMesh
from .network import CODE_RANGE


def shapes_of(drape: Drape, mesh: ClothMesh) -> Floats:
    """(vertices, 3, keys + 1), m: what each code adds, then what is always on."""
    shapes = np.concatenate([drape.keys / CODE_RANGE, [drape.still + drape.keys.sum(0) / 2]])
    return on_mesh(shapes, mesh)


def on_mesh(shapes: Floats, mesh: ClothMesh) -> Floats:
    """From (shapes, the artist's vertices, 3) to (vertices, 3, shapes)."""
    flat = shapes.transpose(1, 2, 0).reshape(shapes.shape[1], -1)
    return (mesh.from_artist @ flat).astype(np.float32).reshape(-1, 3, len(shapes))


def on_artist(shapes: Floats, mesh: ClothMesh) -> Floats:
    """From (vertices, 3, shapes) to (shapes, the artist's vertices, 3)."""
    return np.ascontiguousarray(mesh.artist_offsets(shapes).transpose(2, 0, 1))
