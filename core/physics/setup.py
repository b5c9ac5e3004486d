"""From an outfit as the artist has it to one that is ready for physics."""

from dataclasses import dataclass, replace

import numpy as np

from ..data.arrays import Floats
from ..data.deformer import UP, Deformer, Drape, GarmentDeformer
from ..data.lbs import Skin
from ..data.outfit import Skeleton
from ..geometry.cloth import ClothMesh
from ..skinning.influences import limit_influences
from ..skinning.outfit import SkinnedOutfit
from .system import ClothSystem, build_system


@dataclass
class Setup:
    """Lists have one entry for each garment."""

    skinned: SkinnedOutfit
    system: ClothSystem
    results: list[GarmentDeformer | None]  # earlier ones that still fit, with the skeleton's bone numbers
    # Where loose cloth was let fall, the meshes, the system and the results start from the fallen shape. Then these are
    # the system as it was modelled, and the (artist's vertices, 3) offsets, m, from that.
    modelled: ClothSystem | None = None
    hangs: list[Floats] | None = None

    @property
    def skeleton(self) -> Skeleton:
        return self.skinned.skeleton

    @property
    def meshes(self) -> list[ClothMesh]:
        return self.skinned.meshes

    @property
    def drapes(self) -> list[Drape | None]:
        return [result.drape if result else None for result in self.results]

    @property
    def skins(self) -> list[Skin]:
        return [self.system.skin[rows] for rows in self.system.rows]


def set_up(skinned: SkinnedOutfit, start: Deformer | None = None, membrane: str = "stvk") -> Setup:
    """Garments that have a result in start take its skin weights."""
    earlier = [_earlier_result(start, mesh, skinned.skeleton.names) for mesh in skinned.meshes]
    return with_results(skinned, earlier, membrane)


def with_results(skinned: SkinnedOutfit, earlier: list[GarmentDeformer | None], membrane: str) -> Setup:
    """As `set_up`, for results that are known to fit."""
    meshes, names = skinned.meshes, skinned.skeleton.names
    masked = any((mesh.material.influence < 1).any() for mesh in meshes)
    skins = []
    for index, (mesh, result) in enumerate(zip(meshes, earlier, strict=True)):
        if result is None:
            skins.append(skinned.skins[index])
            continue
        weights = mesh.from_artist @ result.skin.dense(len(names))
        if masked:  # what is left to plain skinning gets its plain weights back
            share = mesh.material.influence[:, None]
            weights = share * weights + (1 - share) * skinned.skins[index].dense(len(names))
        skins.append(limit_influences(weights))
    system = build_system(meshes, skins, skinned.pins, skinned.body, skinned.arms, skinned.outfit.gravity, membrane)
    return Setup(skinned, system, earlier)


def _earlier_result(start: Deformer | None, mesh: ClothMesh, bone_names: list[str]) -> GarmentDeformer | None:
    """The garment's drape renumbered for these bones, unless its vertices or bones have gone."""
    if start is None:
        return None
    result = next((garment for garment in start.garments if garment.name == mesh.name), None)
    if result is None or result.drape is None or len(result.drape.still) != mesh.to_artist.shape[0]:
        return None
    missing = UP - 1
    numbers = np.array([bone_names.index(name) if name in bone_names else missing for name in start.bone_names] + [UP])
    features = result.drape.network.features.copy()
    features[:, ::2] = numbers[features[:, ::2]]
    bones = np.where(result.skin.weights > 0, numbers[result.skin.bones], 0)
    if (features == missing).any() or (bones == missing).any():
        return None
    drape = replace(result.drape, network=replace(result.drape.network, features=features))
    return replace(result, skin=Skin(bones, result.skin.weights), drape=drape)
