"""Hold cloth to a guide, and let it come to rest."""

import numpy as np

from ..data.arrays import Floats
from ..skinning.follow import FITTED_FOLLOW
from .elements import Elements

# At a Follow of one half. They bend cloth towards the guide, but are far too weak to stretch it as the guide does.
FREQUENCY, DAMPING = 20.0, 40.0  # rad/s and 1/s
PIN_FIRMNESS = 10.0  # over training's, since a pin now carries the cloth's inertia too
FIRMEST = 0.999
SHELTER = 0.8  # share of the wind that cloth on the skin is spared
SETTLING = (0.4, 1.5)  # s, least and most
SETTLING_DAMPING = 8.0  # 1/s
CALM = 0.05  # m/s on an adult, below which cloth has settled
START_DEPTH = 0.03  # m on an adult; cloth that starts this deep in the body is put out


def following(follow: Floats) -> tuple[Floats, Floats]:
    """The spring, 1/s², and the damper, 1/s, of a (vertices,) Follow in [0, 1]."""
    share = np.clip(follow, 0, FIRMEST)
    odds = share / (1 - share)
    return (FREQUENCY * odds) ** 2, DAMPING * odds


def holding(follow: Floats, elements: Elements) -> tuple[Floats, Floats]:
    """The spring and damper of `Pulls`, for the pins and a (vertices,) Follow in [0, 1]."""
    (spring, damper), pins = following(follow), PIN_FIRMNESS * elements.pins / elements.masses
    return spring + pins, damper + np.sqrt(pins)


def exposure_of(follow: Floats, density: Floats) -> Floats:
    """The (vertices,) m²/kg that the air acts on, for such a Follow and density, kg/m²."""
    return 1 / density * (1 - SHELTER * np.minimum(follow / FITTED_FOLLOW, 1))


def is_calm(velocities: Floats, scale: float) -> bool:
    """For (vertices, 3), m/s, on a body of this size over an adult's."""
    return bool(np.quantile(np.linalg.norm(velocities, axis=1), 0.98) < CALM * scale)
