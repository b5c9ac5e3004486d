"""The trained dynamic model, which adds swing to a static deformer."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, cast

import numpy as np

from .arrays import Floats
from .deformer import Deformer, Drape, PoseNetwork, SliderValues
from .outfit import Clip, Outfit, Skeleton
from .recurrent import MotionNetwork


@dataclass
class GarmentDynamics:
    name: str
    modes: Floats  # (shapes, vertices, 3), m: ways to swing, on the artist's vertices, before skinning
    stiffness: Floats | None = None  # (modes, the drape's keys + 2), only for `methods.bake.damped_modes`
    place: int = 0  # among the garments that were trained together


@dataclass
class Swing:
    """A recurrent network that gives the values of all the garments' shapes."""

    network: MotionNetwork
    lows: Floats  # (shapes,): the least value of each, below zero
    highs: Floats  # (shapes,)
    garment_count: int  # whose drapes it reads

    def as_keys(self, values: Floats) -> Floats:
        """From the network's (frames, shapes) values to those of the shape keys, in [0, 1]."""
        return np.minimum(np.maximum((values - self.lows) / (self.highs - self.lows), 0), 1)

    @property
    def at_rest(self) -> Floats:
        """The keys' (shapes,) values that add nothing."""
        return self.as_keys(0 * self.lows)

    def key_values(
        self, drapes: Sequence[PoseNetwork], skeleton: Skeleton, clip: Clip, slid: SliderValues, loop: bool = False
    ) -> Floats:
        """(frames, shapes), on top of the drapes that it was trained on."""
        return self.as_keys(self.network.play(skeleton, clip, shaping_of(drapes, skeleton, clip, slid), loop))

    def keys(self, garment: GarmentDynamics, skeleton: Skeleton) -> "SwingKeys":
        """For the rig as it is placed now."""
        turn = self.network.descriptor.since_training(skeleton)[:3, :3].T
        keys = (garment.modes * (self.highs - self.lows)[:, None, None] @ turn).astype(np.float32)
        return SwingKeys(-np.tensordot(self.at_rest, keys, 1), keys)


class SwingKeys(NamedTuple):
    still: Floats  # (vertices, 3), m, always fully on
    keys: Floats  # (shapes, vertices, 3), m


@dataclass
class Dynamics:
    static_digest: str  # of the deformer that it was trained on
    garments: list[GarmentDynamics]
    swing: Swing | None = None  # None for the damped modes of version 1


@dataclass
class LearnedMotion:
    dynamics: Dynamics
    notes: list[str] = field(default_factory=list)


def shaping_of(drapes: Sequence[PoseNetwork], skeleton: Skeleton, clip: Clip, slid: SliderValues) -> Floats:
    """(frames, numbers): for each drape, the values of the body's keys that it reads, and then those of its own."""
    columns = []
    for network in drapes:
        columns += [np.broadcast_to(slid.get(one, one.value), len(clip.matrices)) for one in network.sliders]
        columns.append(network.key_values(skeleton, clip.matrices, slid))
    return np.column_stack(columns)


def networks_of(deformer: Deformer) -> list[PoseNetwork]:
    """Every garment must have a drape."""
    return [cast(Drape, result.drape).network for result in deformer.garments]


def digest_of(outfit: Outfit, deformer: Deformer) -> str:
    """Changes with whatever a dynamic model depends on. Networks are stored exactly, so they stand for the drapes."""
    arrays = [outfit.gravity]
    for garment, network in zip(outfit.garments, networks_of(deformer), strict=True):
        arrays += [layer.weights for layer in network.layers]
        arrays += [values for values in vars(garment.material).values() if values is not None]
    return hashlib.sha256(b"".join(np.asarray(array, np.float32).tobytes() for array in arrays)).hexdigest()
