"""From an outfit as the artist has it to one that is ready for physics."""

from dataclasses import dataclass, replace

import numpy as np

from ..data.arrays import Floats
from ..data.deformer import UP, Deformer, Drape, GarmentDeformer
from ..data.outfit import Body, Outfit, Skin
from ..geometry.cloth import ClothMesh
from ..skinning.influences import limit_influences
from ..skinning.outfit import internal_meshes, skin_meshes
from ..skinning.pins import pins_of
from .system import ClothSystem, build_system


@dataclass
class Setup:
    """Lists have one entry for each garment."""

    system: ClothSystem
    meshes: list[ClothMesh]
    pins: list[Floats]  # (vertices,) in [0, 1]
    results: list[GarmentDeformer | None]  # earlier ones that still fit, with today's bone numbers

    @property
    def drapes(self) -> list[Drape | None]:
        return [result.drape if result else None for result in self.results]

    @property
    def skins(self) -> list[Skin]:
        return [Skin(self.system.skin.bones[rows], self.system.skin.weights[rows]) for rows in self.system.rows]

    @property
    def automatic_pins(self) -> list[Floats | None]:
        return [pin if mesh.material.pin is None else None for mesh, pin in zip(self.meshes, self.pins, strict=True)]


def set_up(outfit: Outfit, start: Deformer | None, membrane: str) -> Setup:
    return set_up_meshes(outfit, *internal_meshes(outfit), start, membrane)


def set_up_meshes(outfit: Outfit, body: Body, meshes: list[ClothMesh], start: Deformer | None, membrane: str) -> Setup:
    """For the outfit's internal meshes."""
    skeleton = outfit.skeleton
    earlier = [_earlier_result(start, mesh, skeleton.names) for mesh in meshes]
    masked = any((mesh.material.influence < 1).any() for mesh in meshes)
    skins = skin_meshes(meshes, body, skeleton) if masked or None in earlier else []
    for index, (mesh, result) in enumerate(zip(meshes, earlier, strict=True)):
        if result is not None:
            weights = mesh.from_artist @ result.skin.dense(len(skeleton.names))
            if masked:  # what is left to plain skinning gets its plain weights back
                share = mesh.material.influence[:, None]
                weights = share * weights + (1 - share) * skins[index].dense(len(skeleton.names))
            skins[index : index + 1] = [limit_influences(weights)]
    pins = [pins_of(mesh, body, skeleton) for mesh in meshes]
    system = build_system(meshes, skins, pins, body, outfit.gravity, membrane)
    return Setup(system, meshes, pins, earlier)


def _earlier_result(start: Deformer | None, mesh: ClothMesh, bone_names: list[str]) -> GarmentDeformer | None:
    """The garment's drape with today's bone numbers, unless its vertices or bones have gone."""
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
