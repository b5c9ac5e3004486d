"""A message-passing network, in operations that numpy and torch share: one trains it, and the other runs it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...data.arrays import Floats
from .graph import SPACINGS, Mixing

Weights = Mapping[str, Any]


def initial_layer(
    name: str, inputs: int, outputs: int, rng: np.random.Generator, gain: float = 1.0
) -> dict[str, Floats]:
    return {name: rng.normal(0, gain / inputs**0.5, (inputs, outputs)), f"{name}_bias": np.zeros(outputs)}


def initial_rounds(name: str, width: int, rounds: int, rng: np.random.Generator) -> dict[str, Floats]:
    weights: dict[str, Floats] = {}
    for step in range(rounds):
        weights |= initial_layer(f"{name}{step}_own", width, width, rng)
        weights |= initial_layer(f"{name}{step}_out", width, width, rng, 0.3)
        for level in range(len(SPACINGS)):
            weights[f"{name}{step}_{level}"] = rng.normal(0, 0.5 / width**0.5, (width, width))
    return weights


def layer(weights: Weights, name: str, values: Any) -> Any:
    return values @ weights[name] + weights[f"{name}_bias"]


def pass_messages(weights: Weights, name: str, states: Any, mixing: Mixing) -> Any:
    """(nodes, ..., width) states after every round that the weights have."""
    step = 0
    while f"{name}{step}_own" in weights:
        stem = f"{name}{step}"
        messages = layer(weights, f"{stem}_own", states) + (mixing.near @ states) @ weights[f"{stem}_0"]
        for level, (down, up) in enumerate(zip(mixing.downs, mixing.ups, strict=True), start=1):
            messages = messages + up @ ((down @ states) @ weights[f"{stem}_{level}"])
        states = states + layer(weights, f"{stem}_out", relu(messages))
        step += 1
    return states


def relu(values: Any) -> Any:
    return np.maximum(values, 0) if isinstance(values, np.ndarray) else values.relu()
