"""Pose networks as one ONNX graph. docs/bake-and-export.md states its contract."""

import json
from itertools import count
from typing import Any

import numpy as np
from onnx import ModelProto, TensorProto, checker, helper, numpy_helper

from ..data.arrays import Ints
from ..data.deformer import UP, PoseNetwork, Slider
from ..data.network_export import NetworkExport

CONTRACT_VERSION = 1
_OPSET, _IR_VERSION = 13, 7  # old enough for the runtimes that game engines ship
_INPUT, _KEYS_INPUT = "joint_axes", "body_keys"
_WORLD_UP = (0.0, 1.0, 0.0)  # as in glTF


class _Graph:
    def __init__(self) -> None:
        self.nodes: list[Any] = []
        self.constants: list[TensorProto] = []
        self._names = (f"t{number}" for number in count())

    def add(self, operator: str, *inputs: Any, name: str = "", **attributes: Any) -> str:
        """Inputs are names of earlier results, or constants."""
        names = [value if isinstance(value, str) else self._constant(np.asarray(value)) for value in inputs]
        name = name or next(self._names)
        self.nodes.append(helper.make_node(operator, names, [name], **attributes))
        return name

    def _constant(self, values: Any) -> str:
        values = values.astype(np.int64 if values.dtype.kind in "iu" else np.float32)
        self.constants.append(numpy_helper.from_array(values, next(self._names)))
        return self.constants[-1].name


def build_model(export: NetworkExport) -> ModelProto:
    used = np.unique(np.concatenate([one.network.features[:, ::2].ravel() for one in export.networks]))
    joints = used[used != UP]
    graph = _Graph()
    axes = _unit_axes(graph, len(joints))
    outputs, garments = [], []
    sliders = list(dict.fromkeys(slider for one in export.networks for slider in one.network.sliders))
    for number, one in enumerate(export.networks):
        inputs = _cosines(graph, axes, one.network.features, joints)
        if one.network.sliders:
            inputs = _with_keys(graph, inputs, list(map(sliders.index, one.network.sliders)))
        name = _morph_weights(graph, one.network, inputs, number)
        outputs.append(helper.make_tensor_value_info(name, TensorProto.FLOAT, ["batch", len(one.morphs)]))
        garments.append({"name": one.garment, "output": name, "morphs": one.morphs})
    pose = helper.make_tensor_value_info(_INPUT, TensorProto.FLOAT, ["batch", len(joints), 3, 3])
    keys = [_keys_input(graph, sliders)] if sliders else []
    model = helper.make_model(
        helper.make_graph(graph.nodes, "neural_drape", [pose, *keys], outputs, graph.constants),
        producer_name="Neural Drape",
        opset_imports=[helper.make_opsetid("", _OPSET)],
        ir_version=_IR_VERSION,
    )
    contract = {"version": CONTRACT_VERSION, "joints": [export.bone_names[j] for j in joints], "garments": garments}
    if sliders:
        contract[_KEYS_INPUT] = [{"mesh": slider.mesh, "morph": slider.key} for slider in sliders]
    helper.set_model_props(model, {"neural_drape": json.dumps(contract)})
    checker.check_model(model, full_check=True)
    return model


def _keys_input(graph: _Graph, sliders: list[Slider]) -> Any:
    """It has a default, so a game that knows nothing of it gets the keys as they stand."""
    values = np.array([[slider.value for slider in sliders]], np.float32)
    graph.constants.append(numpy_helper.from_array(values, _KEYS_INPUT))
    return helper.make_tensor_value_info(_KEYS_INPUT, TensorProto.FLOAT, ["batch_or_1", len(sliders)])


def _with_keys(graph: _Graph, cosines: str, columns: list[int]) -> str:
    """(batch, features + keys). Adding a column of zeros repeats a single row of keys for the whole batch."""
    zeros = graph.add("Mul", graph.add("Gather", cosines, [0], axis=1), 0.0)
    return graph.add(
        "Concat", cosines, graph.add("Add", graph.add("Gather", _KEYS_INPUT, columns, axis=1), zeros), axis=1
    )


def _unit_axes(graph: _Graph, joint_count: int) -> str:
    """(batch, 3 joints + 1, 3): each joint's X, Y and Z, and last the world's up."""
    axes = graph.add("Reshape", _INPUT, [-1, 3 * joint_count, 3])
    lengths = graph.add("Sqrt", graph.add("ReduceSum", graph.add("Mul", axes, axes), [2]))
    padded = graph.add("Pad", graph.add("Div", axes, graph.add("Add", lengths, 1e-12)), [0, 0, 0, 0, 1, 0])
    return graph.add("Add", padded, np.vstack([np.zeros((3 * joint_count, 3)), _WORLD_UP]))


def _cosines(graph: _Graph, axes: str, features: Ints, joints: Ints) -> str:
    bones = features[:, ::2]
    rows = np.where(bones == UP, 3 * len(joints), 3 * np.searchsorted(joints, bones) + features[:, 1::2])
    first, second = (graph.add("Gather", axes, side, axis=1) for side in rows.T)
    return graph.add("ReduceSum", graph.add("Mul", first, second), [2], keepdims=0)


def _morph_weights(graph: _Graph, network: PoseNetwork, values: str, number: int) -> str:
    width = network.input_count
    for layer in network.layers:
        dense = np.zeros((width, len(layer.biases)))
        np.add.at(dense, (layer.inputs, np.arange(len(layer.biases))[:, None]), layer.weights)
        sums = graph.add("Gemm", values, dense, layer.biases.astype(float))
        if layer is not network.layers[-1]:
            values = graph.add("Concat", values, graph.add("Softplus", sums), axis=1)
            width += len(layer.biases)
    keys, gated = graph.add("Sigmoid", sums), network.is_gated.astype(float)
    keys = graph.add("Relu", graph.add("Sub", graph.add("Mul", keys, 1 + gated), gated))
    return graph.add("Pad", keys, [0, 1, 0, 0], 1.0, name=f"weights_{number}")
