"""Compile a pose network into driver expressions simple enough for Blender to run without Python.

Only numbers and one-letter variables enter an expression. Names stand in data paths alone, escaped.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from string import ascii_lowercase

import numpy as np
from bpy.utils import escape_identifier

from ....core.data.arrays import Floats, Ints
from ....core.data.deformer import UP, WEIGHT_DECIMALS, PoseNetwork
from ...common.mesh_arrays import key_value_path
from .shape_keys import KeyFamily, key_names

BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]')  # its group is the escaped name


@dataclass(frozen=True)
class Variable:
    name: str
    source: str  # "rig", "neurons" or "keys"
    path: str
    owner: str = ""  # the object whose keys are read, unless it is the garment


@dataclass(frozen=True)
class Formula:
    """One driver: on an element of a layer's array, or on a shape key's value."""

    target: str  # the array's or the key's name
    index: int | None  # None for a shape key
    expression: str
    variables: tuple[Variable, ...]


def bone_path(name: str) -> str:
    return f'pose.bones["{escape_identifier(name)}"]'


def copying_formula(key: str, garment: str, followed: str) -> Formula:
    """Gives a key the value of a garment's key, or zero while that is muted."""
    return Formula(key, None, *_value_of(garment, followed))


def _value_of(owner: str, key: str) -> tuple[str, tuple[Variable, ...]]:
    value, mute = key_value_path(key), f'key_blocks["{escape_identifier(key)}"].mute'
    return "a*(1-b)", (Variable("a", "keys", value, owner), Variable("b", "keys", mute, owner))


def compile_network(
    network: PoseNetwork, bone_names: Sequence[str], family: KeyFamily, followers: Sequence[str] = ()
) -> list[Formula]:
    """Formulas for the family's keys. The followers are further keys, which take the first sliders' values."""
    used = _used_values(network)
    paths: dict[int, str] = {}
    formulas = []

    def add_neuron(value: int, depth: int, index: int, expression: str, variables: tuple[Variable, ...]) -> None:
        formulas.append(Formula(f"{family.layer_prefix}{depth}", index, expression, variables))
        paths[value] = f'["{family.layer_prefix}{depth}"][{index}]'

    for index, feature in enumerate(network.features):
        if index in used:
            add_neuron(index, 0, index, *cosine(feature, bone_names))
    for index, slider in enumerate(network.sliders, start=len(network.features)):
        add_neuron(index, 0, index, *_value_of(slider.mesh, slider.key))
    first = network.input_count
    for depth, layer in enumerate(network.layers[:-1], start=1):
        for index, bias in enumerate(layer.biases):
            if first + index in used:
                total, variables = _weighted_sum(layer.inputs[index], layer.weights[index], bias, paths)
                add_neuron(first + index, depth, index, f"log(1+exp({total}))", variables)
        first += len(layer.biases)
    last, scale = network.layers[-1], Variable("z", "keys", key_value_path(family.strength))
    for index, key in enumerate(followers, start=len(network.features)):
        formulas.append(Formula(key, None, "z*a", (Variable("a", "neurons", paths[index]), scale)))
    keys = key_names(len(last.biases), family)[1:]
    rows = zip(keys, last.inputs, last.weights, last.biases, network.is_gated, strict=True)
    for key, inputs, weights, bias, is_gated in rows:
        total, variables = _weighted_sum(inputs, -weights, -bias, paths)
        expression = f"z*max(2/(1+exp({total}))-1,0)" if is_gated else f"z/(1+exp({total}))"
        formulas.append(Formula(key, None, expression, (*variables, scale)))
    return formulas


def _used_values(network: PoseNetwork) -> set[int]:
    """The features and neurons that some key depends on; the others would only cost time."""
    neurons = [
        row[weights != 0] for layer in network.layers for row, weights in zip(layer.inputs, layer.weights, strict=True)
    ]
    first, end = network.input_count, network.input_count + len(neurons)
    used = set(range(end - len(network.layers[-1].biases), end))
    for value in reversed(range(first, end)):
        if value in used:
            used.update(neurons[value - first].tolist())
    return used


def cosine(feature: Ints, bone_names: Sequence[str]) -> tuple[str, tuple[Variable, ...]]:
    """The expression and variables for a (4,) feature, which is a bone, its axis, another bone and its axis."""

    def axis_paths(bone: int, axis: int) -> list[str]:
        # Data paths index a matrix by column, then row.
        if bone == UP:
            return [f"matrix_world[{column}][2]" for column in range(3)]
        return [f"{bone_path(bone_names[bone])}.matrix[{axis}][{row}]" for row in range(3)]

    paths = axis_paths(*feature[:2]) + axis_paths(*feature[2:])
    variables = tuple(Variable(name, "rig", path) for name, path in zip("abcdef", paths, strict=True))
    # A bone scaled to zero would divide by zero, and Blender switches such a driver off for good.
    return "(a*d+b*e+c*f)/sqrt((a*a+b*b+c*c)*(d*d+e*e+f*f)+1e-30)", variables


def _weighted_sum(
    inputs: Ints, weights: Floats, bias: float, paths: dict[int, str]
) -> tuple[str, tuple[Variable, ...]]:
    terms = [(ascii_lowercase[order], slot) for order, slot in enumerate(np.flatnonzero(weights))]
    text = _signed(bias).lstrip("+") + "".join(f"{_signed(weights[slot])}*{name}" for name, slot in terms)
    return text, tuple(Variable(name, "neurons", paths[inputs[slot]]) for name, slot in terms)


def _signed(number: float) -> str:
    return f"{number:+.{WEIGHT_DECIMALS}f}"
