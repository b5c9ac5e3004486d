"""Write a Geometry Nodes group as calls."""

from typing import Any

import bpy
from bpy.types import NodeSocket, Object

COLUMN, ROW = 220, 200  # of the editor's grid
VECTOR = "FLOAT_VECTOR"


class Graph:
    def __init__(self, name: str) -> None:
        groups: Any = bpy.data.node_groups
        self.tree = groups.new(name, "GeometryNodeTree")
        self.tree.is_modifier = True
        for side in ("INPUT", "OUTPUT"):
            self.tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
        self._columns: dict[str, int] = {}

    def node(self, kind: str, inputs: dict[Any, Any] | None = None, **settings: object) -> Any:
        """Inputs are sockets or values, by name or by their place among those that the settings leave."""
        node, column = self.tree.nodes.new(kind), 0
        for setting, value in settings.items():
            setattr(node, setting, value)
        sockets = [socket for socket in node.inputs if socket.enabled]
        for key, value in (inputs or {}).items():
            socket = sockets[key] if isinstance(key, int) else next(one for one in sockets if one.name == key)
            if isinstance(value, NodeSocket):
                self.tree.links.new(value, socket)
                column = max(column, self._columns[value.node.name] + 1)
            else:
                socket.default_value = value
        node.location = COLUMN * column, -ROW * list(self._columns.values()).count(column)
        self._columns[node.name] = column
        return node

    def __call__(self, kind: str, inputs: dict[Any, Any] | None = None, **settings: object) -> Any:
        """The first output of a new node."""
        return next(socket for socket in self.node(kind, inputs, **settings).outputs if socket.enabled)

    def math(self, operation: str, *values: Any) -> Any:
        return self("ShaderNodeMath", dict(enumerate(values)), operation=operation)

    def vectors(self, operation: str, *values: Any) -> Any:
        return self("ShaderNodeVectorMath", dict(enumerate(values)), operation=operation)

    def switch(self, kind: str, condition: Any, otherwise: Any, then: Any) -> Any:
        return self("GeometryNodeSwitch", {0: condition, 1: otherwise, 2: then}, input_type=kind)

    def attribute(self, name: str, kind: str = "FLOAT") -> Any:
        return self("GeometryNodeInputNamedAttribute", {"Name": name}, data_type=kind)

    def stored(self, geometry: Any, name: str, value: Any, kind: str = "FLOAT", where: Any = True) -> Any:
        """The geometry with the value as an attribute, which is computed once however often it is read."""
        inputs = {0: geometry, "Selection": where, "Name": name, "Value": value}
        return self("GeometryNodeStoreNamedAttribute", inputs, data_type=kind)

    def at(self, value: Any, index: Any, kind: str = "FLOAT") -> Any:
        return self("GeometryNodeFieldAtIndex", {"Index": index, "Value": value}, data_type=kind)

    def sample(self, geometry: Any, value: Any, index: Any, kind: str = "FLOAT") -> Any:
        return self("GeometryNodeSampleIndex", {0: geometry, 1: value, 2: index}, data_type=kind)

    def count(self, geometry: Any) -> Any:
        return self("GeometryNodeAttributeDomainSize", {0: geometry})

    def geometry_of(self, obj: Object) -> Any:
        """In its own space. Untransformed, it keeps one search tree for all who ask."""
        return self.node("GeometryNodeObjectInfo", {"Object": obj}).outputs["Geometry"]

    def matrices_of(self, obj: Object) -> tuple[Any, Any]:
        """From its space to that of the modified object, and back."""
        matrix = self.node("GeometryNodeObjectInfo", {"Object": obj}, transform_space="RELATIVE").outputs["Transform"]
        return matrix, self("FunctionNodeInvertMatrix", {0: matrix})

    def point(self, vector: Any, matrix: Any) -> Any:
        return self("FunctionNodeTransformPoint", {0: vector, 1: matrix})

    def direction(self, vector: Any, matrix: Any) -> Any:
        return self("FunctionNodeTransformDirection", {0: vector, 1: matrix})
