"""Read the garments' stored results back as a deformer."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats, Ints
from ....core.data.deformer import UP, Deformer, Drape, GarmentDeformer, PoseNetwork
from ....core.data.errors import DrapeError
from ....core.data.outfit import Skeleton
from ..character import Character
from ..records.cloth_faces import cloth_of
from ..records.drivers import slider_keys
from ..records.model import SIMULATE_AGAIN, StoredModel, cloth_fingerprint, read_model
from ..records.result import has_result
from ..records.shape_keys import LIVE, KeyFamily, key_names, read_own_keys, world_offsets
from ..records.validation import find_fault
from .upright import rest_matrices


def load_deformer(character: Character, skeleton: Skeleton | None = None) -> Deformer:
    """The garments' stored results, for the character as it is placed now. A skeleton must be the one they had."""
    rig, garments = character.rig, character.garments
    models = [_load_model(garment) for garment in garments]
    bone_names = list(dict.fromkeys(name for model in models for name in model.bone_names))
    if skeleton is not None and bone_names != skeleton.names:
        raise DrapeError(f'The deform bones of "{rig.name}" changed after it was simulated. Simulate again.')
    results = []
    for garment, model, matrix in zip(garments, models, rest_matrices(rig, garments), strict=True):
        drape = load_drape(garment, model.network, matrix, LIVE, SIMULATE_AGAIN) if model.network else None
        result = GarmentDeformer(garment.name, model.skin, drape, model.automatic_pin)
        if fault := find_fault(result, len(cloth_of(garment).vertices), len(model.bone_names)):
            raise DrapeError(f'The result stored on "{garment.name}" is damaged: {fault}. {SIMULATE_AGAIN}')
        results.append(_renumbered(result, np.array([bone_names.index(name) for name in model.bone_names])))
    return Deformer(bone_names, results)


def _load_model(garment: Object) -> StoredModel:
    if not has_result(garment):
        raise DrapeError(f'"{garment.name}" has not been simulated. Run Neural Simulate on it first.')
    model = read_model(garment)
    if model.fingerprint != cloth_fingerprint(garment):
        raise DrapeError(f'The mesh of "{garment.name}" was edited after it was simulated. {SIMULATE_AGAIN}')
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
