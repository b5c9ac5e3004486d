"""A finished static drape, played on the simulation mesh."""

import numpy as np
from torch import Tensor, nn

from ..data.arrays import Floats
from ..data.deformer import Drape
from ..data.outfit import Skeleton
from ..geometry.cloth import ClothMesh
from .network import CODE_RANGE
from .tensors import constant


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


class FrozenDrape(nn.Module):
    def __init__(self, drape: Drape, mesh: ClothMesh, skeleton: Skeleton) -> None:
        super().__init__()
        self._network, self._skeleton = drape.network, skeleton
        self.shapes = constant(shapes_of(drape, mesh))  # times the codes gives (vertices, 3, poses) offsets, m

    def codes(self, matrices: Floats) -> Tensor:
        """(keys + 1, poses) for (poses, bones, 4, 4) skinning matrices. The last is always 1."""
        codes = CODE_RANGE * (self._network.key_values(self._skeleton, matrices).T - 0.5)
        return self.shapes.new_tensor(np.vstack([codes, np.ones(len(matrices))]))
