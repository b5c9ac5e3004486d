"""Shape keys of the body that are animated or driven, which the cloth has to follow as they play."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Floats
from .deformer import SliderValues
from .fit import BodyKey
from .outfit import Outfit


@dataclass
class MovingKey(BodyKey):
    """Its slider's value is the one that the outfit has."""

    # Per garment (vertices, 3), m, at value 1: what the garment's own keys or its fit add already. None for nothing.
    own: list[Floats | None] = field(default_factory=list)
    bones: list[int] = field(default_factory=list)  # whose joints drive it, if it is a corrective


def slider_values(keys: Sequence[MovingKey], values: Floats | None) -> SliderValues:
    """From (poses, keys) values. None leaves all as they are."""
    return {} if values is None else {key.slider: column for key, column in zip(keys, values.T, strict=True)}


def body_offsets(keys: Sequence[MovingKey], values: Floats) -> Floats | float:
    """(the body's vertices, 3), m, from the outfit's body to that with (keys,) values."""
    return sum(np.float32(value - key.slider.value) * key.offsets for key, value in zip(keys, values, strict=True))


def own_offsets(keys: Sequence[MovingKey], values: Floats | None, garment: int) -> Floats | float:
    """(..., vertices, 3), m: what a garment's own keys add to the outfit's at (..., keys) values. Zero for nothing."""
    if values is None:
        return 0.0
    amounts = (values - [key.slider.value for key in keys]).astype(np.float32)[..., None, None]
    return sum(amounts[..., i, :, :] * own for i, key in enumerate(keys) if (own := key.own[garment]) is not None)


def with_values(outfit: Outfit, keys: Sequence[MovingKey], values: Floats) -> tuple[Outfit, list[MovingKey]]:
    """The outfit and its keys, with the keys set to (keys,) values."""
    body = replace(outfit.body, positions=outfit.body.positions + body_offsets(keys, values))
    garments = [
        replace(garment, positions=garment.positions + own_offsets(keys, values, index))
        for index, garment in enumerate(outfit.garments)
    ]
    pairs = zip(keys, values.tolist(), strict=True)
    keys = [replace(key, slider=replace(key.slider, value=value)) for key, value in pairs]
    return replace(outfit, body=body, garments=garments), keys
