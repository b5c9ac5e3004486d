"""One garment's trainable deformer: a pose network, its shapes, and the skin weights of loose cloth."""

import numpy as np
import torch
from torch import Tensor, nn

from ..data.arrays import Floats
from ..data.deformer import Drape, GarmentDeformer
from ..data.outfit import Skin
from ..geometry.cloth import ClothMesh
from ..skinning.weight_blending import artist_skin
from .frozen_drape import on_artist, shapes_of
from .network import CODE_RANGE, SparseNetwork
from .psd_basis import Basis, Levels, SparseMap

WEIGHT_SPACING = 0.04  # m on an adult; weights vary no faster than this


class GarmentModel(nn.Module):
    bones: Tensor
    first_weights: Tensor
    looseness: Tensor
    influence: Tensor

    def __init__(
        self, mesh: ClothMesh, skin: Skin, looseness: Floats, network: SparseNetwork, bone_count: int, scale: float
    ) -> None:
        """Looseness is (vertices,) in [0, 1]: how free each one's weights are to change."""
        super().__init__()
        self.mesh, self.network, self.bone_count = mesh, network, bone_count
        self.levels = Levels(mesh.positions, mesh.triangles, scale)
        self.basis = Basis(self.levels, len(network.inputs[-1]) + 1)  # the last shape is always on
        smooth = self.levels.prolongations[0]
        for matrix, spacing in zip(self.levels.prolongations[1:], self.levels.spacings[1:], strict=False):
            if spacing < WEIGHT_SPACING * scale:
                smooth = smooth @ matrix
        self.spread_weights = SparseMap(smooth)
        self.weight_logs = nn.Parameter(torch.zeros(smooth.shape[1], bone_count))
        self.register_buffer("bones", torch.from_numpy(skin.bones.astype(np.int64)), persistent=False)
        influence = mesh.material.influence
        self.is_masked = bool((influence < 1).any())
        for name, values in (
            ("first_weights", skin.weights),
            ("looseness", (looseness * influence)[:, None]),
            ("influence", influence[:, None, None]),
        ):
            self.register_buffer(name, torch.tensor(values, dtype=torch.float32), persistent=False)

    def weights(self) -> Tensor:
        """(vertices, influences). Scaling the first weights keeps them continuous where a vertex's bones change."""
        logs = self.spread_weights(self.weight_logs).gather(1, self.bones)
        scaled = self.first_weights * torch.exp(logs * self.looseness)
        return scaled / scaled.sum(1, keepdim=True)

    def masked(self, offsets: Tensor) -> Tensor:
        return offsets * self.influence if self.is_masked else offsets

    def codes(self, features: Tensor) -> Tensor:
        """(keys + 1, poses) from (poses, features) standardised features. The last is always 1."""
        codes = self.network(features)
        return torch.cat([codes, torch.ones_like(codes[:1])])

    def load_shapes(self, drape: Drape) -> None:
        inside = shapes_of(drape, self.mesh)
        # The stored shapes are already masked. Where little is left of them, they are learnt again.
        inside /= np.maximum(self.mesh.material.influence, 0.2)[:, None, None]
        with torch.no_grad():
            self.basis.shapes[0].copy_(torch.from_numpy(inside))

    def export(self, automatic_pin: Floats | None) -> GarmentDeformer:
        """On the artist's vertices. The pins, if they were automatic, are (vertices,)."""
        to_artist = self.mesh.to_artist
        shapes = on_artist(self.basis.merged() * self.mesh.material.influence[:, None, None], self.mesh)
        keys = shapes[:-1] * np.float32(CODE_RANGE)
        skin = Skin(self.bones.cpu().numpy(), self.weights().detach().cpu().numpy())
        return GarmentDeformer(
            self.mesh.name,
            artist_skin(self.mesh, skin.dense(self.bone_count)),
            Drape(shapes[-1] - keys.sum(0) / 2, keys, self.network.export()),
            None if automatic_pin is None else (to_artist @ automatic_pin).astype(np.float32),
        )
