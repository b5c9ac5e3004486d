"""Sliders over a fabric's physical values. Those span orders of magnitude, so the sliders are logarithmic."""

import math
from typing import Any

from bpy.types import Object, PropertyGroup

from ..common.presets import MOST_STRETCH
from ..common.properties import GroupProperty, props, setting
from ..scene.records import setup

PROPERTY = "neural_drape_sliders"

# Field of Fabric: label, tooltip, and the physical values at 0 and 1.
SLIDERS = {
    "stretch": ("Stretch", "Resistance to stretching: low is a knit, high is leather", 10, MOST_STRETCH),
    "shear": ("Shear", "Resistance to pulling on the bias: low flows around curves, high is like paper", 2, 1000),
    "bend": ("Bend", "Resistance to folding: low gives many small folds, high keeps the modelled shape", 1e-6, 0.1),
    "density": ("Density", "Weight of the cloth: heavy cloth hangs straighter and sags more", 0.02, 2),
}


def _slider(field: str) -> Any:
    label, tip, low, high = SLIDERS[field]

    def get(self: PropertyGroup) -> float:
        value = getattr(getattr(self.id_data, setup.PROPERTY).fabric, field)
        return min(max(math.log(value / low, high / low), 0.0), 1.0)

    def put(self: PropertyGroup, share: float) -> None:
        setattr(getattr(self.id_data, setup.PROPERTY).fabric, field, low * (high / low) ** share)

    return setting(props.FloatProperty, label, tip, min=0, max=1, precision=2, subtype="FACTOR", get=get, set=put)


class NeuralDrapeSliders(PropertyGroup):
    """One property for each of SLIDERS. They store nothing, but read and write the garment's fabric."""


GROUP = GroupProperty(Object, PROPERTY, NeuralDrapeSliders, with_callbacks={field: _slider(field) for field in SLIDERS})
