"""The static model of a whole outfit, fresh or taken up from an earlier result."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor, nn

from ..data.arrays import Floats
from ..data.deformer import Deformer, PoseNetwork, Slider, SliderValues
from ..data.outfit import Skeleton
from ..geometry.cloth import ClothMesh
from ..geometry.mesh import smoothstep
from ..physics.constants import WIDTH
from ..physics.setup import Setup
from ..physics.system import ClothSystem
from ..skinning.rig import rig_of
from .garment import GarmentModel
from .network import SparseNetwork
from .pose_features import NetworkSize, candidate_features, feature_relevance, wire_network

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
    amounts: Tensor  # (poses, shapes) of a Variety

    def __len__(self) -> int:
        return len(self.matrices)

    def __getitem__(self, rows: Tensor | slice) -> "PoseTable":
        return PoseTable(self.matrices[rows], [features[rows] for features in self.features], self.amounts[rows])


class OutfitModel(nn.Module):
    def __init__(self, skeleton: Skeleton, garments: list[GarmentModel]) -> None:
        super().__init__()
        self.skeleton, self.garments = skeleton, garments
        self._owned = nn.ModuleList(garments)

    def table(self, matrices: Floats, slid: SliderValues | None = None, amounts: Floats | None = None) -> PoseTable:
        """From (poses, bones, 4, 4) skinning matrices, and what a Variety gives for them."""

        def placed(array: Floats) -> Tensor:
            return torch.tensor(array, dtype=torch.float32, device=self.garments[0].bones.device)

        networks = [garment.network for garment in self.garments]
        features = [placed(net.standardised(net.wiring.inputs(self.skeleton, matrices, slid))) for net in networks]
        return PoseTable(
            placed(matrices), features, placed(np.zeros((len(matrices), 0)) if amounts is None else amounts)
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


def pose_wiring(
    system: ClothSystem,
    meshes: list[ClothMesh],
    skeleton: Skeleton,
    poses: Floats,
    sliders: list[Slider],
    rng: np.random.Generator,
) -> Callable[[int], PoseNetwork]:
    """Makes a fresh network for the garment of a number. Poses are (poses, bones, 4, 4)."""
    rig = rig_of(skeleton, system.body)
    candidates = candidate_features(skeleton, rig, poses)

    def wire(index: int) -> PoseNetwork:
        size = network_size(len(meshes), meshes[index].to_artist.shape[0])
        return wire_network(candidates, feature_relevance(system, index, rig, candidates), sliders, size, rng)

    return wire


def build_model(
    setup: Setup,
    skeleton: Skeleton,
    wire: Callable[[int], PoseNetwork],
    poses: Floats,
    slid: SliderValues,
    rng: np.random.Generator,
) -> OutfitModel:
    """A garment with a drape starts from it. Poses are some (poses, bones, 4, 4), with their sliders' values."""
    system, garments = setup.system, []
    generator = torch.Generator().manual_seed(int(rng.integers(2**31)))
    for index, (mesh, pin, drape) in enumerate(zip(setup.meshes, setup.pins, setup.drapes, strict=True)):
        wiring = wire(index) if drape is None else drape.network
        network = SparseNetwork(wiring, wiring.inputs(skeleton, poses, slid))
        looseness = smoothstep(TIGHT, LOOSE, system.clearances[system.rows[index]] / system.scale) * (1 - pin)
        garments.append(GarmentModel(mesh, setup.skins[index], looseness, network, len(skeleton.names), system.scale))
        if drape is None:
            network.randomise(generator)
        else:
            garments[-1].load_shapes(drape)
    return OutfitModel(skeleton, garments)
