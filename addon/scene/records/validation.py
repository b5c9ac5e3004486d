"""Check that a result can be played, whether it comes from the engine or from a stranger's file."""

import numpy as np

from ....core.data.arrays import Floats, Ints
from ....core.data.deformer import MAX_FAN_IN, UP, Drape, GarmentDeformer


def find_fault(result: GarmentDeformer, vertex_count: int, bone_count: int) -> str | None:
    """What is wrong, in a few words."""
    skin = result.skin
    if skin.bones.ndim != 2 or len(skin.bones) != vertex_count:
        return "it has another number of vertices"
    if not are_indices(skin.bones, 0, bone_count) or not are_numbers(skin.weights, skin.bones.shape):
        return "its skin weights are invalid"
    if result.automatic_pin is not None and not are_numbers(result.automatic_pin, (vertex_count,)):
        return "its pins are invalid"
    return drape_fault(result.drape, vertex_count, bone_count) if result.drape else None


def drape_fault(drape: Drape, vertex_count: int, bone_count: int) -> str | None:
    features, layers = drape.network.features, drape.network.layers
    if features.shape[1:] != (4,) or not (
        are_indices(features[:, 0], UP, bone_count)
        and are_indices(features[:, 2], 0, bone_count)
        and are_indices(features[:, 1::2], 0, 3)
    ):
        return "its pose features are invalid"
    available = drape.network.input_count
    for layer in layers:
        if layer.inputs.ndim != 2 or not (
            are_indices(layer.inputs, 0, available)
            and are_numbers(layer.weights, layer.inputs.shape)
            and are_numbers(layer.biases, layer.inputs.shape[:1])
            and (np.count_nonzero(layer.weights, axis=1) <= MAX_FAN_IN).all()
        ):
            return "its network is invalid"
        available += len(layer.biases)
    shape = (vertex_count, 3)
    if not (layers and are_numbers(drape.still, shape) and are_numbers(drape.keys, (len(layers[-1].biases), *shape))):
        return "its shapes are invalid"
    if not 0 <= drape.network.followers <= min(len(drape.network.sliders), len(drape.keys) - 1):
        return "its followers are invalid"
    if drape.network.gated is not None and not are_indices(drape.network.gated, 0, len(drape.keys)):
        return "its gates are invalid"
    return None


def are_indices(values: Ints, start: int, end: int) -> bool:
    return values.dtype.kind in "iu" and bool(((values >= start) & (values < end)).all())


def are_numbers(values: Floats, shape: tuple[int, ...]) -> bool:
    return values.shape == shape and values.dtype.kind in "iuf" and bool(np.isfinite(values).all())
