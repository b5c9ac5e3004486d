"""Skin all the garments of an outfit."""

from collections.abc import Sequence

import numpy as np

from ..data.deformer import Deformer, GarmentDeformer
from ..data.outfit import Body, Outfit, Skeleton, Skin
from ..geometry.body import clean_body, resampled_body
from ..geometry.cloth import ClothMesh, cloth_mesh
from ..geometry.mesh import compacted
from .influences import limit_influences
from .stand_in import with_stand_in
from .transfer import SkinnedLayer, skin_layer


def internal_meshes(outfit: Outfit) -> tuple[Body, list[ClothMesh]]:
    """The collider and the sheets that are skinned and simulated in place of the artist's meshes."""
    body = with_stand_in(clean_body(outfit.body), outfit.skeleton, outfit.garments)
    body = resampled_body(body, len(outfit.skeleton.names))
    return body, [cloth_mesh(garment, body) for garment in outfit.garments]


def skin_meshes(meshes: Sequence[ClothMesh], body: Body, skeleton: Skeleton) -> list[Skin]:
    """Skins for meshes listed inner to outer, on a cleaned body. Each moves with the layers beneath it."""
    layers: list[SkinnedLayer] = []
    skins = []
    for mesh in meshes:
        weights = np.zeros((len(mesh.positions), len(skeleton.names)), np.float32)
        for layer in np.unique(mesh.layers):
            used, triangles = compacted(mesh.triangles[mesh.layers[mesh.triangles[:, 0]] == layer])
            layers.append(skin_layer(mesh.positions[used], triangles, body, skeleton, layers))
            weights[used] = layers[-1].weights
        skins.append(limit_influences(weights))
    return skins


def skin_outfit(outfit: Outfit) -> Deformer:
    """Plain skinning of the artist's own vertices, with no drape."""
    body, meshes = internal_meshes(outfit)
    return skinning_of(meshes, skin_meshes(meshes, body, outfit.skeleton), outfit.skeleton)


def skinning_of(meshes: Sequence[ClothMesh], skins: Sequence[Skin], skeleton: Skeleton) -> Deformer:
    """Carry the internal meshes' skins over to the artist's vertices."""
    names = skeleton.names
    garments = [
        GarmentDeformer(mesh.name, limit_influences(mesh.to_artist @ skin.dense(len(names))), None, None)
        for mesh, skin in zip(meshes, skins, strict=True)
    ]
    return Deformer(list(names), garments)
