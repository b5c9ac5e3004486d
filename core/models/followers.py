"""Followers: the first keys of a drape, each of which carries the cloth along with one moving key of the body.

They are computed, not trained, so the cloth follows from the first step and the network only corrects. Each is a neuron
that reads its slider alone, in the straight middle of the sigmoid, so it plays and exports like any other key.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..data.arrays import Floats
from ..data.deformer import WEIGHT_DECIMALS, Drape, Layer, Slider
from ..data.moving_keys import MovingKey
from ..data.triangles import vertex_normals
from ..geometry.diffused_body import DiffusedBody
from ..geometry.orientation import outward_signs
from ..physics.setup import Setup
from .stored_shapes import on_artist, on_mesh

LEAST_MOVE = 1e-3  # m on an adult; a garment that a key moves by less does not read it
STRAIGHT = 0.5  # up to this argument, a sigmoid is within 1 % of a line


@dataclass
class Following:
    """How one garment follows the keys."""

    shapes: Floats  # (vertices, 3, keys), m, at value 1, on the simulation mesh: by its followers or by its own keys
    sliders: list[Slider]  # of the keys that move it
    followers: dict[Slider, Floats]  # (the artist's vertices, 3), m, at value 1, for those that its own keys ignore


def followings(keys: Sequence[MovingKey], on_skin: Floats, setup: Setup) -> list[Following]:
    """For each garment, from the keys' (collider's vertices, 3, keys) offsets, m."""
    body, found = setup.system.body, []
    skin = DiffusedBody(body)
    for index, (garment, mesh) in enumerate(zip(setup.skinned.outfit.garments, setup.meshes, strict=True)):
        surface = mesh.positions, mesh.triangles
        normals = vertex_normals(*surface) * outward_signs(*surface, body)[:, None]
        shapes = on_artist(skin.values(mesh.positions, on_skin, normals), mesh) * garment.material.influence[:, None]
        sliders, followers = [], {}
        for key, shape in zip(keys, shapes, strict=True):
            least, own = LEAST_MOVE * setup.system.scale / key.slider.travel, key.own[index]
            # Where cloth is a part of the body's mesh, the key moves its seam whether or not it was made for the cloth.
            if own is not None and np.abs(own[garment.material.influence > 0]).max(initial=0) > least:
                shape[:] = 0
            elif np.abs(shape).max() > least:
                followers[key.slider] = shape.copy()
            else:
                shape[:] = 0
            if own is not None:
                shape += own
            if np.abs(shape).max() > least:
                sliders.append(key.slider)
        found.append(Following(on_mesh(shapes, mesh), sliders, followers))
    return found


def with_followers(drape: Drape, followers: dict[Slider, Floats]) -> Drape:
    """For a drape without any, whose network has these sliders. Each has (vertices, 3) offsets, m, at value 1."""
    if not followers:
        return drape
    network, count = drape.network, len(followers)
    last = network.layers[-1]
    inputs, weights = (np.pad(array, ((count, 0), (0, 0))) for array in (last.inputs, last.weights))
    biases, keys = np.pad(last.biases, (count, 0)), []
    for row, (slider, offsets) in enumerate(followers.items()):
        slope = round(STRAIGHT / slider.travel, WEIGHT_DECIMALS)
        inputs[row, 0], weights[row, 0] = len(network.features) + network.sliders.index(slider), slope
        biases[row] = round(-slope * slider.value, WEIGHT_DECIMALS)
        keys.append(offsets * np.float32(2 * slider.travel / np.tanh(STRAIGHT / 2)))
    network = replace(network, layers=[*network.layers[:-1], Layer(inputs, weights, biases)], followers=count)
    network.gated = None if network.gated is None else network.gated + count
    if (typical := drape.typical_values) is not None:
        lows, highs = zip(*((slider.low, slider.high) for slider in followers), strict=True)
        sums = (
            np.random.default_rng(0).uniform(lows, highs, (len(typical), count)) * weights[:count, 0] + biases[:count]
        )
        typical = np.hstack([0.5 + 0.5 * np.tanh(sums / 2), typical]).astype(typical.dtype)
    return Drape(drape.still - sum(keys) / 2, np.concatenate([keys, drape.keys]), network, typical)


def without_followers(drape: Drape) -> Drape:
    network, count = drape.network, drape.network.followers
    last = network.layers[-1]
    layers = [*network.layers[:-1], Layer(last.inputs[count:], last.weights[count:], last.biases[count:])]
    still = drape.still + drape.keys[:count].sum(0) / 2
    gated = None if network.gated is None else network.gated - count
    return Drape(still, drape.keys[count:], replace(network, layers=layers, followers=0, gated=gated))
