"""Keep the trained model in the .blend file, and read it back."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ...core.data import archive
from ...core.data.arrays import Floats, Ints
from ...core.data.deformer import UP, Deformer, Drape, GarmentDeformer, PoseNetwork
from ...core.data.errors import DrapeError
from ...core.data.outfit import Skeleton, Skin
from ..mesh_arrays import fingerprint, mesh_of
from ..read.parts import cloth_of
from ..read.upright import rest_matrices
from ..write.drivers import slider_keys
from ..write.shape_keys import LIVE, KeyFamily, key_names, read_own_keys, world_offsets
from ..write.validation import find_fault
from .bones import renamed, renames_since_result
from .record import has_result, put_bytes, unpack

_FIX = "Simulate it again from the start."


@dataclass
class StoredModel:
    """A garment's deformer but for its offsets, which are large and already stand in its shape keys."""

    fingerprint: str
    bone_names: list[str]
    skin: Skin
    network: PoseNetwork | None
    automatic_pin: Floats | None


def save_model(garment: Object, result: GarmentDeformer, bone_names: list[str]) -> None:
    network = result.drape.network if result.drape else None
    model = StoredModel(cloth_fingerprint(garment), bone_names, result.skin, network, result.automatic_pin)
    put_bytes(garment, "model", archive.dumps(model))


def read_model(garment: Object) -> StoredModel:
    """Unchecked, and with the names that its bones have now."""
    model = unpack(garment, "model", StoredModel, _FIX)
    return replace(model, bone_names=renamed(model.bone_names, renames_since_result(garment)))


def load_deformer(rig: Object, garments: Sequence[Object], skeleton: Skeleton | None = None) -> Deformer:
    """The garments' stored results, for the character as it is placed now. A skeleton must be the one they had."""
    models = [_load_model(garment) for garment in garments]
    bone_names = list(dict.fromkeys(name for model in models for name in model.bone_names))
    if skeleton is not None and bone_names != skeleton.names:
        raise DrapeError(f'The deform bones of "{rig.name}" changed after it was simulated. Simulate again.')
    results = []
    for garment, model, matrix in zip(garments, models, rest_matrices(rig, garments), strict=True):
        drape = load_drape(garment, model.network, matrix, LIVE, _FIX) if model.network else None
        result = GarmentDeformer(garment.name, model.skin, drape, model.automatic_pin)
        if fault := find_fault(result, len(cloth_of(garment).vertices), len(model.bone_names)):
            raise DrapeError(f'The result stored on "{garment.name}" is damaged: {fault}. {_FIX}')
        results.append(_renumbered(result, np.array([bone_names.index(name) for name in model.bone_names])))
    return Deformer(bone_names, results)


def cloth_fingerprint(garment: Object) -> str:
    vertices = cloth_of(garment).vertices.astype("<i4")
    return hashlib.sha256(fingerprint(mesh_of(garment)).encode() + vertices.tobytes()).hexdigest()


def _load_model(garment: Object) -> StoredModel:
    if not has_result(garment):
        raise DrapeError(f'"{garment.name}" has not been simulated. Run Neural Simulate on it first.')
    model = read_model(garment)
    if model.fingerprint != cloth_fingerprint(garment):
        raise DrapeError(f'The mesh of "{garment.name}" was edited after it was simulated. {_FIX}')
    return model


def load_drape(garment: Object, network: PoseNetwork, to_world: Floats, family: KeyFamily, fix: str) -> Drape:
    """With the offsets of the family's keys, and its sliders as they are now. The matrix is the garment's at rest."""
    names = key_names(network.layers[-1].biases.size if network.layers else 0, family)
    offsets, read = key_offsets(garment, names, to_world, family, fix), slider_keys(garment, family)
    if len(read) != len(network.sliders) or None in read:
        raise DrapeError(f'A shape key that drives "{garment.name}" was deleted, or its mesh was. {fix}')
    sliders = [
        replace(slider, mesh=obj.name, key=block.name, value=block.value)
        for slider, (obj, block) in zip(network.sliders, filter(None, read), strict=True)
    ]
    return Drape(offsets[0], offsets[1:], replace(network, sliders=sliders))


def key_offsets(garment: Object, names: list[str], to_world: Floats, family: KeyFamily, fix: str) -> Floats:
    """(names, cloth vertices, 3), m."""
    shapes = read_own_keys(garment, family)
    for name in names:
        if name not in shapes:
            raise DrapeError(f'The shape key "{name}" of "{garment.name}" was deleted or renamed. {fix}')
    return world_offsets(garment, [shapes[name] for name in names], to_world)


def _renumbered(result: GarmentDeformer, new_index: Ints) -> GarmentDeformer:
    result.skin = replace(result.skin, bones=new_index[result.skin.bones])
    if result.drape:
        bones = result.drape.network.features[:, ::2]
        features = result.drape.network.features.copy()
        features[:, ::2] = np.where(bones == UP, UP, new_index[bones])
        result.drape.network.features = features
    return result
