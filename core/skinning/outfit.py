"""Skin all the garments of an outfit."""

from collections.abc import Sequence

from ..data.deformer import Deformer, GarmentDeformer
from ..data.outfit import Body, Outfit, Skeleton, Skin
from ..geometry.body import clean_body
from ..geometry.cloth import ClothMesh, cloth_mesh
from .influences import limit_influences
from .transfer import SkinnedLayer, skin_layer


def skin_meshes(meshes: Sequence[ClothMesh], body: Body, skeleton: Skeleton) -> list[Skin]:
    """Skins for meshes listed inner to outer, on a cleaned body. Each moves with the layers beneath it."""
    layers: list[SkinnedLayer] = []
    for mesh in meshes:
        layers.append(skin_layer(mesh.positions, mesh.triangles, body, skeleton, layers))
    return [limit_influences(layer.weights) for layer in layers]


def skin_outfit(outfit: Outfit) -> Deformer:
    """Plain skinning of the artist's own vertices, with no drape."""
    names = outfit.skeleton.names
    meshes = [cloth_mesh(garment) for garment in outfit.garments]
    skins = skin_meshes(meshes, clean_body(outfit.body), outfit.skeleton)
    garments = [
        GarmentDeformer(mesh.name, limit_influences(mesh.to_artist @ skin.dense(len(names))), None, None)
        for mesh, skin in zip(meshes, skins, strict=True)
    ]
    return Deformer(list(names), garments)
