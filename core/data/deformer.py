"""What every method produces: skin weights, shape keys and a rule for the keys' values."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints
from .outfit import Skeleton, Skin

UP = -1  # stands for the world's Z axis in a feature
# These two keep a neuron within one driver expression of 255 characters.
MAX_FAN_IN = 20
WEIGHT_DECIMALS = 4


@dataclass
class Layer:
    """Sparse neurons. Inputs index the features followed by every earlier layer's outputs."""

    inputs: Ints  # (neurons, fan-in)
    weights: Floats  # (neurons, fan-in), rounded to WEIGHT_DECIMALS; a zero is no connection
    biases: Floats  # (neurons,), rounded likewise


@dataclass
class PoseNetwork:
    """Pose to key values. Hidden layers are softplus; the last is a sigmoid, so keys stay in [0, 1]."""

    features: Ints  # (features, 4): the cosine between (bone, axis) and (bone, axis); the first may be UP
    layers: list[Layer]

    def key_values(self, skeleton: Skeleton, matrices: Floats) -> Floats:
        """(poses, keys) for (poses, bones, 4, 4) skinning matrices."""
        values = pose_features(self.features, skeleton, matrices)
        for layer in self.layers:
            sums = (values[:, layer.inputs] * layer.weights).sum(-1) + layer.biases
            values = np.hstack([values, np.logaddexp(0, sums)])
        return 0.5 + 0.5 * np.tanh(sums / 2)


def pose_features(features: Ints, skeleton: Skeleton, matrices: Floats) -> Floats:
    """(poses, features) cosines, taken in armature space as a driver sees the bones."""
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


@dataclass
class GarmentDeformer:
    """One garment's result. It plays without the other garments."""

    name: str
    skin: Skin
    drape: Drape | None  # None for plain skinning
    automatic_pin: Floats | None  # (vertices,) in [0, 1]; None when the artist painted pins

    def predict(self, positions: Floats, skeleton: Skeleton, matrices: Floats) -> Floats:
        """(poses, vertices, 3), m, from (vertices, 3) or per-pose rest positions and (poses, bones, 4, 4) matrices."""
        if self.drape is None:
            shaped = np.zeros((len(matrices), *positions.shape[-2:]), np.float32)
        else:
            values = self.drape.network.key_values(skeleton, matrices).astype(np.float32)
            shaped = np.tensordot(values, self.drape.keys, 1)
            positions = positions + self.drape.still
        shaped += positions
        self.skin.pose_each(shaped, matrices)
        return shaped


@dataclass
class Deformer:
    bone_names: list[str]  # what the bone indices of skins and features mean
    garments: list[GarmentDeformer]
