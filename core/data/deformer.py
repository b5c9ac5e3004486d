"""What every method produces: skin weights, shape keys and a rule for the keys' values."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Bools, Floats, Ints
from .lbs import Skin
from .outfit import Skeleton

UP = -1  # stands for the world's Z axis in a feature
# These two keep a neuron within one driver expression of 255 characters.
MAX_FAN_IN = 20
WEIGHT_DECIMALS = 4


@dataclass
class Layer:
    """Sparse neurons. Inputs index the features, then the sliders, then every earlier layer's outputs."""

    inputs: Ints  # (neurons, fan-in)
    weights: Floats  # (neurons, fan-in), rounded to WEIGHT_DECIMALS; a zero is no connection
    biases: Floats  # (neurons,), rounded likewise


@dataclass(frozen=True)
class Slider:
    """A shape key whose value a network reads. Two are equal if they are the same key."""

    mesh: str
    key: str
    low: float = field(compare=False)  # the range that is trained
    high: float = field(compare=False)
    value: float = field(compare=False)  # the current one
    # For a key that is animated or driven, the value that the garments were made for. None for one of a fit.
    modelled: float | None = field(default=None, compare=False)

    @property
    def travel(self) -> float:
        """How far the range goes from the current value."""
        return max(self.high - self.value, self.value - self.low, 1e-3)


SliderValues = Mapping[Slider, Floats]  # (poses,) values; a slider that is left out keeps its current value


@dataclass
class PoseNetwork:
    """Pose-space deformation: pose to key values. Hidden layers are softplus, and the last is a sigmoid.

    A gated key takes the upper half of the sigmoid, stretched to go from 0 to 1, and is exactly zero below that.
    """

    features: Ints  # (features, 4): the cosine between (bone, axis) and (bone, axis); the first may be UP
    layers: list[Layer]
    sliders: list[Slider] = field(default_factory=list)
    followers: int = 0  # this many of the first keys each carry the cloth along with one slider, and are not trained
    gated: Ints | None = None  # the numbers of the gated keys

    @property
    def input_count(self) -> int:
        return len(self.features) + len(self.sliders)

    @property
    def is_gated(self) -> Bools:
        """(keys,)"""
        return np.isin(np.arange(len(self.layers[-1].biases)), () if self.gated is None else self.gated)

    def inputs(self, skeleton: Skeleton, matrices: Floats, slid: SliderValues | None = None) -> Floats:
        """(poses, features + sliders) for (poses, bones, 4, 4) skinning matrices."""
        columns = [np.broadcast_to((slid or {}).get(slider, slider.value), len(matrices)) for slider in self.sliders]
        return np.column_stack([pose_features(self.features, skeleton, matrices), *columns])

    def with_sliders(self, sliders: list[Slider]) -> "PoseNetwork":
        """The same function, with these sliders. One that goes is fixed at its current value; a new one is not read."""
        first, end, layers = len(self.features), self.input_count, []
        places = np.array([first + sliders.index(one) if one in sliders else -1 for one in self.sliders] + [0])
        values = np.array([slider.value for slider in self.sliders] + [0.0])
        for layer in self.layers:
            slid = (layer.inputs >= first) & (layer.inputs < end)
            numbers = np.where(slid, layer.inputs - first, -1)
            fixed = places[numbers] < 0
            biases = layer.biases + (layer.weights * values[numbers] * fixed).sum(1)
            moved = layer.inputs + (len(sliders) - len(self.sliders)) * (layer.inputs >= end)
            layers.append(Layer(np.where(slid, places[numbers].clip(0), moved), layer.weights * ~fixed, biases))
        return replace(self, layers=layers, sliders=list(sliders))

    def key_values(self, skeleton: Skeleton, matrices: Floats, slid: SliderValues | None = None) -> Floats:
        """(poses, keys), with the arguments of `inputs`."""
        values = self.inputs(skeleton, matrices, slid)
        for layer in self.layers:
            sums = (values[:, layer.inputs] * layer.weights).sum(-1) + layer.biases
            values = np.hstack([values, np.logaddexp(0, sums)])
        slopes = np.tanh(sums / 2)
        return np.where(self.is_gated, np.maximum(slopes, 0), 0.5 + 0.5 * slopes)


def pose_features(features: Ints, skeleton: Skeleton, matrices: Floats) -> Floats:
    """(poses, features) cosines, taken in armature space as a driver sees the bones."""
    if len(features) == 0:
        return np.zeros((len(matrices), 0))
    linear = skeleton.to_world[:3, :3]
    named, places = np.unique(3 * features[:, ::2] + features[:, 1::2], return_inverse=True)
    bones, rest = named // 3, skeleton.rest[named // 3, :3, named % 3] @ linear.T
    turns = matrices[..., :3, :3].swapaxes(0, 1)[bones].reshape(len(bones), -1, 3)
    axes = (turns @ rest[:, :, None]).reshape(len(bones), -1, 3) @ np.linalg.inv(linear).T
    axes[bones == UP] = linear[2]
    axes /= np.sqrt(np.einsum("api,api->ap", axes, axes))[..., None] + 1e-12
    return np.einsum("fpi,fpi->pf", *axes[places.reshape(-1, 2).T])


@dataclass
class Drape:
    """Offsets added to the artist's vertices before skinning, along world axes."""

    still: Floats  # (vertices, 3), m, always fully on
    keys: Floats  # (keys, vertices, 3), m
    network: PoseNetwork
    typical_values: Floats | None = None  # (poses, keys), of some training poses; hard attachments are fitted to them

    def offsets(self, skeleton: Skeleton, matrices: Floats, slid: SliderValues | None = None) -> Floats:
        """(poses, vertices, 3), m, for (poses, bones, 4, 4) skinning matrices."""
        return self.still + np.tensordot(self.network.key_values(skeleton, matrices, slid), self.keys, 1)


@dataclass
class GarmentDeformer:
    """One garment's result. It plays without the other garments."""

    name: str
    skin: Skin
    drape: Drape | None  # None for plain skinning
    automatic_pin: Floats | None  # (vertices,) in [0, 1]; None when the artist painted pins

    def predict(
        self, positions: Floats, skeleton: Skeleton, matrices: Floats, slid: SliderValues | None = None
    ) -> Floats:
        """(poses, vertices, 3), m, from (vertices, 3) or per-pose rest positions and (poses, bones, 4, 4) matrices."""
        if self.drape is None:
            shaped = np.zeros((len(matrices), *positions.shape[-2:]), np.float32)
        else:
            values = self.drape.network.key_values(skeleton, matrices, slid).astype(np.float32)
            shaped = np.tensordot(values, self.drape.keys, 1)
            positions = positions + self.drape.still
        shaped += positions
        self.skin.pose_each(shaped, matrices)
        return shaped


@dataclass
class Deformer:
    bone_names: list[str]  # what the bone indices of skins and features mean
    garments: list[GarmentDeformer]
