"""Build an ONNX graph by running numpy code on stand-ins for its arrays."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from onnx import TensorProto, helper, numpy_helper

_OPERATORS = {
    np.add: "Add",
    np.subtract: "Sub",
    np.multiply: "Mul",
    np.divide: "Div",
    np.matmul: "MatMul",
    np.maximum: "Max",
    np.minimum: "Min",
    np.absolute: "Abs",
    np.sqrt: "Sqrt",
    np.tanh: "Tanh",
}


class Graph:
    def __init__(self) -> None:
        self.nodes: list[Any] = []
        self.constants: list[TensorProto] = []
        self._names = (f"t{number}" for number in count())
        self._known: dict[tuple[object, ...], str] = {}

    def add(self, operator: str, *inputs: Any, name: str = "", **attributes: Any) -> "Value":
        """Inputs are earlier results, or constants."""
        names = [one.name if isinstance(one, Value) else self._constant(np.asarray(one)) for one in inputs]
        name = name or next(self._names)
        self.nodes.append(helper.make_node(operator, names, [name], **attributes))
        return Value(self, name)

    def _constant(self, values: Any) -> str:
        """Equal ones are stored once, as the weights of a network that runs several times."""
        values = values.astype(np.int64 if values.dtype.kind in "iu" else np.float32)
        if (key := (values.dtype.kind, values.shape, values.tobytes())) not in self._known:
            self._known[key] = next(self._names)
            self.constants.append(numpy_helper.from_array(values, self._known[key]))
        return self._known[key]


class Value(NDArrayOperatorsMixin):
    """A float32 tensor of the graph. It has as much of an array's interface as the networks use."""

    def __init__(self, graph: Graph, name: str) -> None:
        self.graph, self.name = graph, name

    def __array_ufunc__(self, ufunc: np.ufunc, method: Any, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        values = [one if isinstance(one, Value) else np.asarray(one, np.float32) for one in inputs]
        if ufunc is np.square:
            return self * self
        if ufunc is np.greater:
            return self.graph.add("Cast", self.graph.add("Greater", *values), to=TensorProto.FLOAT)
        return self.graph.add(_OPERATORS[ufunc], *values) if ufunc in _OPERATORS else NotImplemented

    def __array_function__(self, function: Any, types: Any, inputs: Sequence[Any], options: Any) -> Any:
        return self.graph.add("Concat", *inputs[0], axis=1) if function is np.hstack else NotImplemented

    def __getitem__(self, index: tuple[Any, ...]) -> "Value":
        value, axis = self, 0
        for part in index:
            if part is None:
                value = self.graph.add("Unsqueeze", value, [axis])
            elif not isinstance(part, slice):
                value = self.graph.add("Gather", value, part, axis=axis)
            elif part != slice(None):
                end = np.iinfo(np.int32).max if part.stop is None else part.stop
                value = self.graph.add("Slice", value, [part.start or 0], [end], [axis])
            axis += not isinstance(part, int)
        return value

    def reshape(self, *shape: int) -> "Value":
        return self.graph.add("Reshape", self, shape)

    def sum(self, axis: int, keepdims: bool = False) -> "Value":
        return self.graph.add("ReduceSum", self, [axis], keepdims=int(keepdims))

    def transpose(self, *axes: int) -> "Value":
        return self.graph.add("Transpose", self, perm=axes)
