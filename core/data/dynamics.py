"""The trained dynamic model, which adds swing to a static deformer."""

from dataclasses import dataclass

from .arrays import Floats


@dataclass
class GarmentDynamics:
    name: str
    modes: Floats  # (modes, vertices, 3): ways to swing, on the artist's vertices, before skinning
    stiffness: Floats  # (modes, the drape's keys + 2): see models.swing


@dataclass
class Dynamics:
    static_digest: str  # of the deformer that it was trained on
    garments: list[GarmentDynamics]
