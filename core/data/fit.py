"""Garments fitted to other bodies, poses and layers. Offsets are metres, along world axes, before skinning."""

from dataclasses import dataclass, field

import numpy as np

from .arrays import Floats
from .deformer import Deformer, Drape, Slider
from .outfit import Body, Outfit

TIGHTNESS_KEY, LENGTH_KEY = "Drape Tightness", "Drape Length"
TYPICAL_GAP, SUNK_COST = 0.005, 5.0  # m to the skin, and how much worse it is to be nearer than that than further


def misfit(gaps: Floats) -> float:
    """How unlikely it is that cloth was modelled for a body, from its (points,) signed distances to the skin, m."""
    return float(np.maximum(gaps - TYPICAL_GAP, SUNK_COST * (TYPICAL_GAP - gaps)).mean())


@dataclass
class BodyKey:
    slider: Slider
    offsets: Floats  # (the body's vertices, 3), at value 1


@dataclass
class Fit:
    """One garment's resizer: a smooth shape for each slider, and a network's correction on top."""

    name: str
    sliders: list[Slider]  # the body's keys, then this garment's tightness and length
    shapes: Floats  # (sliders, vertices, 3), at value 1
    correction: Drape  # its network reads sliders alone, those of the layers beneath too


@dataclass
class BodyRange:
    keys: list[BodyKey]
    fits: list[Fit]  # one for each garment


@dataclass
class ReshapeJob:
    """Put garments outside the body and in their order, after taking them out of a pose or off another body."""

    outfit: Outfit
    draped: Deformer | None = None  # the results that some of the garments show
    pose: Floats | None = None  # (bones, 4, 4) skinning matrices of the pose that they were modelled in
    worn_by: Body | None = None  # the body that they were modelled on, vertex for vertex like the outfit's


@dataclass
class Joins:
    stitches: list[Floats]  # per garment (stitches, 2, 3), m: the two points that each joins


@dataclass
class Reshaped:
    offsets: list[Floats]  # per garment (vertices, 3)
    skins: Deformer | None  # plain skinning, for garments that came from a pose or another body
    notes: list[str] = field(default_factory=list)
