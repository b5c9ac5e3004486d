"""The static model of a whole outfit, fresh or taken up from an earlier result."""

from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor, nn

from ..data.arrays import Floats
from ..data.deformer import Deformer, Drape, pose_features
from ..data.outfit import Skeleton, Skin
from ..geometry.cloth import ClothMesh
from ..geometry.mesh import smoothstep
from ..physics.constants import WIDTH
from ..physics.system import ClothSystem
from ..poses.rig import rig_of
from .features import NetworkSize, candidate_features, feature_relevance, wire_network
from .garment import GarmentModel
from .network import SparseNetwork

TIGHT, LOOSE = -0.01, 0.03  # m from the skin, on an adult, between which weights become free to train
FULL_SIZE = NetworkSize(features=60, hidden=(48,), keys=55, fan_in=15)
FULL_SIZED_GARMENTS = 2  # more garments than this share the playback time that these would take
# Most of playback goes on adding up keys, vertex by vertex, so a dense garment gets fewer.
SHAPED_VERTICES, LEAST_SHAPES = 360_000, 32


@dataclass
class PoseTable:
    """Poses with their features, on the training device."""

    matrices: Tensor  # (poses, bones, 4, 4)
    features: list[Tensor]  # per garment (poses, features), standardised

    def __len__(self) -> int:
        return len(self.matrices)

    def __getitem__(self, rows: Tensor | slice) -> "PoseTable":
        return PoseTable(self.matrices[rows], [features[rows] for features in self.features])


class OutfitModel(nn.Module):
    def __init__(self, skeleton: Skeleton, garments: list[GarmentModel]) -> None:
        super().__init__()
        self.skeleton, self.garments = skeleton, garments
        self._owned = nn.ModuleList(garments)

    def table(self, matrices: Floats) -> PoseTable:
        """From (poses, bones, 4, 4) skinning matrices."""
        device = self.garments[0].bones.device
        networks = [garment.network for garment in self.garments]
        features = [net.standardised(pose_features(net.features, self.skeleton, matrices)) for net in networks]
        return PoseTable(
            torch.tensor(matrices, dtype=torch.float32, device=device),
            [torch.from_numpy(f).to(device) for f in features],
        )

    def codes(self, poses: PoseTable) -> list[Tensor]:
        return [garment.codes(features) for garment, features in zip(self.garments, poses.features, strict=True)]

    @torch.no_grad()
    def offsets(self, codes: list[Tensor]) -> Tensor:
        """(vertices, 3, poses), m, from each garment's codes. Training derives their gradient by hand."""
        return joined([garment.masked(garment.basis(code)) for garment, code in zip(self.garments, codes, strict=True)])

    def weights(self) -> Tensor:
        return joined([garment.weights() for garment in self.garments])

    def export(self, automatic_pins: list[Floats | None]) -> Deformer:
        garments = [garment.export(pin) for garment, pin in zip(self.garments, automatic_pins, strict=True)]
        return Deformer(list(self.skeleton.names), garments)


def joined(parts: list[Tensor]) -> Tensor:
    return parts[0] if len(parts) == 1 else torch.cat(parts)


def network_size(garments: int, vertices: int) -> NetworkSize:
    """For a garment of this many of the artist's vertices."""
    share = min(FULL_SIZED_GARMENTS / garments, 1) ** 0.5
    hidden = tuple(max(round(share * width), 16) for width in FULL_SIZE.hidden)
    shapes = min(share * (FULL_SIZE.keys + 1), SHAPED_VERTICES / vertices)
    # With the shape that is always on, the keys fill whole blocks of the kernels.
    return replace(FULL_SIZE, hidden=hidden, keys=WIDTH * round(max(shapes, LEAST_SHAPES) / WIDTH) - 1)


def build_model(
    system: ClothSystem,
    meshes: list[ClothMesh],
    pins: list[Floats],
    drapes: list[Drape | None],
    skeleton: Skeleton,
    poses: Floats,
    rng: np.random.Generator,
) -> OutfitModel:
    """A garment with a drape starts from it. Pins are (vertices,) each; poses are (poses, bones, 4, 4)."""
    rig = rig_of(skeleton, system.body)
    candidates = candidate_features(skeleton, rig, poses)
    generator = torch.Generator().manual_seed(int(rng.integers(2**31)))
    garments = []
    for index, (mesh, pin, drape) in enumerate(zip(meshes, pins, drapes, strict=True)):
        if drape is None:
            relevance = feature_relevance(system, index, rig, candidates)
            wiring = wire_network(candidates, relevance, network_size(len(meshes), mesh.to_artist.shape[0]), rng)
        else:
            wiring = drape.network
        network = SparseNetwork(wiring, pose_features(wiring.features, skeleton, poses[:1000]))
        rows = slice(system.firsts[index], system.firsts[index + 1])
        looseness = smoothstep(TIGHT * system.scale, LOOSE * system.scale, system.clearances[rows]) * (1 - pin)
        skin = Skin(system.skin.bones[rows], system.skin.weights[rows])
        garments.append(GarmentModel(mesh, skin, looseness, network, len(skeleton.names), system.scale))
        if drape is None:
            network.randomise(generator)
        else:
            garments[-1].load_shapes(drape)
    return OutfitModel(skeleton, garments)
