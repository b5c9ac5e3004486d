"""After DeePSD: from a garment at rest to its skin weights, and to its pose-space deformation.

`xp` is numpy or torch, whichever the weights and inputs belong to.
"""

from typing import Any, NamedTuple

import numpy as np

from ...data.arrays import Floats
from .drape_inputs import NODE_FEATURES, PAIR_FEATURES, DrapeInputs
from .joints import CODES, READINGS
from .message_passing import Weights, initial_layer, initial_rounds, layer, pass_messages, relu

NODE_WIDTH, NODE_ROUNDS, PAIR_WIDTH, PAIR_ROUNDS = 32, 2, 80, 2
STILL_SIZE, KEY_SIZE = 0.005, 0.03  # m on an adult, of an output of 1
SOFTENING = 0.5  # how far the exponent of the first weights may stray from 1


class Prediction(NamedTuple):
    weights: Any  # (vertices, influences)
    still: Any  # (nodes, 3), m
    shapes: list[Any]  # for each joint (its pairs, 3, its codes), m


def initial_weights(rng: np.random.Generator) -> dict[str, Floats]:
    weights = initial_layer("node_in", NODE_FEATURES, NODE_WIDTH, rng)
    weights |= initial_rounds("node", NODE_WIDTH, NODE_ROUNDS, rng)
    weights |= initial_layer("node_out", NODE_WIDTH, 5, rng, 0.01)
    weights |= initial_layer("to_pair", NODE_WIDTH, PAIR_WIDTH, rng, 0.5)
    weights |= initial_layer("pair_in", PAIR_FEATURES, PAIR_WIDTH, rng, 1.5)
    weights |= initial_rounds("pair", PAIR_WIDTH, PAIR_ROUNDS, rng)
    for kind, count in CODES.items():
        weights |= initial_layer(f"{kind}_out", PAIR_WIDTH, 4 * count + 1, rng, 0.01)
        weights |= initial_layer(f"{kind}_code", READINGS, count, rng, 3.0)
    return weights


def predict(xp: Any, weights: Weights, inputs: DrapeInputs) -> Prediction:
    nodes = pass_messages(weights, "node", relu(layer(weights, "node_in", inputs.nodes)), inputs.graph.mixing)
    pairs = layer(weights, "pair_in", inputs.pairs) + inputs.to_pairs @ layer(weights, "to_pair", nodes)
    pairs = pass_messages(weights, "pair", relu(pairs), inputs.pair_mixing)
    shapes, shifts = [], []
    for joint, states, directions in zip(
        inputs.joints, _by_joint(pairs, inputs), _by_joint(inputs.pair_directions, inputs), strict=True
    ):
        outputs = layer(weights, f"{joint.kind}_out", states)
        shapes.append(directions @ (KEY_SIZE * outputs[:, 1:].reshape(len(outputs), 4, CODES[joint.kind])))
        shifts.append(outputs[:, :1])
    outputs = layer(weights, "node_out", nodes)
    # Scaling the first weights keeps them continuous where a vertex's bones change.
    spread, free = inputs.graph.spreading, inputs.influence[:, None]
    logs = (spread @ (inputs.from_pairs @ (xp.concatenate(shifts) * inputs.carried)))[
        xp.arange(len(free))[:, None], inputs.bones
    ]
    exponents = 1 + SOFTENING * free * (spread @ xp.tanh(outputs[:, 4:]))
    scaled = (inputs.weights + 1e-12) ** exponents * (inputs.weights > 0) * xp.exp(3 * free * xp.tanh(logs / 3))
    return Prediction(
        scaled / scaled.sum(1)[:, None], STILL_SIZE * (outputs[:, :4, None] * inputs.directions).sum(1), shapes
    )


def pose_codes(xp: Any, weights: Weights, kind: str, readings: Any) -> Any:
    """(codes, poses) from (poses, READINGS): each key's value, less its value at rest."""
    return (xp.tanh(layer(weights, f"{kind}_code", readings) / 2) - xp.tanh(weights[f"{kind}_code_bias"] / 2)).T / 2


def _by_joint(values: Any, inputs: DrapeInputs) -> list[Any]:
    if isinstance(values, np.ndarray):
        return np.split(values, inputs.ends[:-1])
    return values.split(np.diff([0, *inputs.ends]).tolist())
