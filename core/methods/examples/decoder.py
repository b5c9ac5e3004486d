"""The convolutional decoder of Jin et al. (2020): from a pose to an image of the cloth's offsets in UV space."""

import math

import numpy as np
import torch
from scipy import sparse
from torch import Tensor, nn

from ...data.arrays import Floats, Ints
from ...data.deformer import pose_features
from ...data.examples import UvLayout
from ...data.job import Quality
from ...data.outfit import Skeleton
from ...data.texels import bilinear
from ...geometry.cloth import ClothMesh
from ...models.psd_basis import SparseMap
from ...training.optimiser import LearningRates, Optimiser
from .targets import Targets

SIZE, CHANNELS = 128, (96, 64, 32, 16, 8)  # pixels, and the channels from 4 pixels up
PATCH_GRID = 2
BATCH, RATE = 16, 2e-3
NORMAL_WEIGHT = 0.01  # m that a right angle between normals counts as
POSE_NOISE, LEAST_SPREAD = 0.3, 0.15


class ClothDecoder(nn.Module):
    frames: Tensor
    usual: Tensor

    def __init__(self, inputs: int, mesh: ClothMesh, layout: UvLayout, lesson: Targets, patches: bool) -> None:
        """With patches, each tile of the image has a decoder of its own."""
        super().__init__()
        self._grid = PATCH_GRID if patches else 1
        tiles, widths = self._grid**2, [*CHANNELS[patches:], 3]
        layers: list[nn.Module] = [
            nn.Linear(inputs, 16 * tiles * widths[0]),
            nn.Unflatten(1, (tiles * widths[0], 4, 4)),
        ]
        for before, after in zip(widths, widths[1:], strict=False):
            layers += [
                nn.BatchNorm2d(tiles * before),
                nn.ReLU(),
                nn.ConvTranspose2d(tiles * before, tiles * after, 4, 2, 1, groups=tiles),
            ]
        self.layers = nn.Sequential(*layers)
        texels, shares = bilinear(layout.places, SIZE)
        self.sample = SparseMap(
            sparse.csr_matrix((shares.ravel(), texels.ravel(), 4 * np.arange(len(texels) + 1)), (len(texels), SIZE**2))
        )
        self.to_mesh = SparseMap(mesh.from_artist)
        self.register_buffer("frames", torch.tensor(layout.frames * lesson.offsets.std(0).mean(), dtype=torch.float32))
        self.register_buffer("usual", torch.from_numpy(lesson.offsets.mean(0))[..., None])

    def forward(self, features: Tensor) -> Tensor:
        """(vertices, 3, poses) offsets, m, from (poses, inputs)."""
        grid = self._grid
        tiles = self.layers(features).view(len(features), grid, grid, 3, SIZE // grid, SIZE // grid)
        image = tiles.permute(1, 4, 2, 5, 3, 0).reshape(SIZE**2, 3, -1)
        return self.usual + self.to_mesh(self.frames @ self.sample(image))


class DecoderObjective:
    stage = "Learning cloth images"
    keeps_best = False

    def __init__(
        self,
        mesh: ClothMesh,
        layout: UvLayout,
        lesson: Targets,
        cosines: Ints,
        skeleton: Skeleton,
        patches: bool,
        seed: int,
    ) -> None:
        """Cosines are the (inputs, 4) pose features to read. It is small enough to stay on the CPU."""
        torch.manual_seed(seed)
        self.model: nn.Module = ClothDecoder(len(cosines), mesh, layout, lesson, patches)
        self._cosines, self._skeleton, self._name = cosines, skeleton, mesh.name
        values = pose_features(cosines, skeleton, lesson.matrices)
        self._means, self._spreads = values.mean(0), np.maximum(values.std(0), LEAST_SPREAD)
        self._features, self._offsets = self._read(lesson.matrices), torch.from_numpy(lesson.offsets)
        self._rest, self._corners = (
            torch.from_numpy(mesh.positions)[..., None],
            torch.from_numpy(mesh.triangles).long().T,
        )
        self._loss = 0.0

    def _read(self, matrices: Floats) -> Tensor:
        return torch.tensor(
            (pose_features(self._cosines, self._skeleton, matrices) - self._means) / self._spreads
        ).float()

    def start(self) -> LearningRates:
        return dict.fromkeys(self.model.parameters(), RATE)

    def descend(self, optimiser: Optimiser, share: float) -> Tensor:
        rows = torch.randint(len(self._offsets), (BATCH,))
        features, wanted = self._features[rows], self._offsets[rows].permute(1, 2, 0)
        offsets = self.model.train()(features + POSE_NOISE * torch.randn_like(features))
        some = self._corners[:, torch.randint(self._corners.shape[1], (1024,))]
        turned = 1 - (self._normals(offsets, some) * self._normals(wanted, some)).sum(1)
        loss = ((offsets - wanted).square().sum(1) + 1e-8).sqrt().mean() + NORMAL_WEIGHT * turned.mean()
        loss.backward()
        optimiser.step()
        self._loss = loss.item()
        return loss.detach()

    def _normals(self, offsets: Tensor, corners: Tensor) -> Tensor:
        first, second, third = (self._rest[corner] + offsets.index_select(0, corner) for corner in corners)
        normals = torch.linalg.cross(second - first, third - first, dim=1)
        return normals * torch.rsqrt(normals.square().sum(1, keepdim=True) + 1e-14)

    @torch.no_grad()
    def predict(self, matrices: Floats) -> Floats:
        """(poses, vertices, 3), m, for (poses, bones, 4, 4) skinning matrices."""
        return torch.cat([self.model.eval()(part).permute(2, 0, 1) for part in self._read(matrices).split(64)]).numpy()

    def measure(self) -> Quality:
        return Quality(
            0, 0, 0, self._loss if all(array.isfinite().all() for array in self.model.parameters()) else math.nan
        )

    def preview(self) -> None:
        return None

    def divergence_cause(self) -> str:
        return f'The examples of "{self._name}" cannot be learned. Clear them, and add sound ones.'
