"""Guard's node group. Searches take the time, so most vertices only test the skin that a neighbour has found."""

from dataclasses import dataclass
from typing import Any

from bpy.types import Object

from ..records.guard import GUARD_NAME
from .graph import Graph

# Lengths are metres on an adult.
LAYER_REACH = 0.03  # deeper cloth is left where it is
LAYER_GAP = 0.003
KEPT_DEPTH = 0.01  # share of its depth that a vertex keeps, so that linings and trim stay in order
FACING = 0.5  # cosine between layers that lie on each other
OTHER_LIMB = 0.7  # difference in the weight on the arms
_DOME, _UP = "neural_drape_guard_dome", "neural_drape_guard_up"


@dataclass
class Layer:
    """A garment beneath."""

    obj: Object
    vertex_count: int
    side: float  # 1 if its normals point away from the body, else -1
    scale: float  # its units in a metre on an adult


def guard_group(skin: Object, table: Object, unlisted: dict[str, float], layers: dict[Object, Layer]) -> Any:
    """`vertices` and `skin` describe the helpers' attributes.

    The layers are by their `covered_part`.
    Unlisted are the table's values for when a modifier before Guard has changed the number of vertices.
    """
    graph = Graph(GUARD_NAME)
    cloth, rows, index = graph("NodeGroupInput"), graph.geometry_of(table), graph("GeometryNodeInputIndex")
    counts = (graph("GeometryNodeAttributeDomainSize", {0: geometry}) for geometry in (cloth, rows))
    is_listed = graph.math("COMPARE", *counts, 0.5)

    def column(name: str, default: Any, kind: str = "FLOAT") -> Any:
        return graph.switch(kind, is_listed, default, graph.sample(rows, graph.attribute(name, kind), index, kind))

    own = {name: column(name, default) for name, default in unlisted.items()}
    outward = graph.vectors("SCALE", graph("GeometryNodeInputNormal"), own["side"])
    # Stored, or each push would have the normals computed anew.
    cloth = graph(
        "GeometryNodeStoreNamedAttribute", {0: cloth, "Name": _UP, "Value": outward}, data_type="FLOAT_VECTOR"
    )
    normal = graph.attribute(_UP, "FLOAT_VECTOR")
    for number, (part, layer) in enumerate(layers.items()):
        cloth = _over_layer(graph, cloth, _part_of(graph, layer, part), layer, normal, own[f"over {number}"])
    cloth = _out_of_skin(graph, cloth, skin, normal, column("leader", index, "INT"), own)
    for name in (_DOME, _UP):
        cloth = graph("GeometryNodeRemoveAttribute", {0: cloth, "Name": name})
    graph.node("NodeGroupOutput", {0: cloth})
    return graph.tree


def _part_of(graph: Graph, layer: Layer, part: Object) -> Any:
    """Only that part is searched, unless the layer's modifiers give it other vertices."""
    whole = graph.geometry_of(layer.obj)
    placed = graph.sample(whole, graph("GeometryNodeInputPosition"), graph.attribute("vertex", "INT"), "FLOAT_VECTOR")
    is_same = graph.math("COMPARE", graph("GeometryNodeAttributeDomainSize", {0: whole}), layer.vertex_count, 0.5)
    return graph.switch(
        "GEOMETRY", is_same, whole, graph("GeometryNodeSetPosition", {0: graph.geometry_of(part), "Position": placed})
    )


def _over_layer(graph: Graph, cloth: Any, beneath: Any, layer: Layer, normal: Any, is_over: Any) -> Any:
    """A ray comes down on each vertex from outside, and so meets the outer wall of a thick garment first."""
    to_own, to_layer = graph.matrices_of(layer.obj)
    up = graph.vectors("NORMALIZE", graph.direction(normal, to_layer))
    reach, length = LAYER_REACH * layer.scale, (LAYER_REACH + LAYER_GAP) * layer.scale
    start = graph.vectors("MULTIPLY_ADD", up, (reach,) * 3, graph.point(graph("GeometryNodeInputPosition"), to_layer))
    ray = {"Source Position": start, "Ray Direction": graph.vectors("SCALE", up, -1.0), "Ray Length": length}
    hit = graph.node("GeometryNodeRaycast", {0: beneath, **ray}).outputs
    facing = graph.math("MULTIPLY", graph.vectors("DOT_PRODUCT", hit["Hit Normal"], up), layer.side)
    share = graph("ShaderNodeMapRange", {0: facing, 1: FACING / 2, 2: FACING, 3: 0.0, 4: 1 - KEPT_DEPTH})
    push = graph.math("MULTIPLY", graph.math("SUBTRACT", length, hit["Hit Distance"]), share)
    offset = graph.direction(graph.vectors("SCALE", up, push), to_own)
    return graph("GeometryNodeSetPosition", {0: cloth, "Selection": is_over, "Offset": offset})


def _out_of_skin(graph: Graph, cloth: Any, skin: Object, normal: Any, leader: Any, own: Any) -> Any:
    surface, (to_own, to_skin) = graph.geometry_of(skin), graph.matrices_of(skin)
    position, outward = graph("GeometryNodeInputPosition"), graph("GeometryNodeInputNormal")
    point = graph.point(position, to_skin)
    nearest = graph("GeometryNodeSampleNearest", {0: surface, 1: point}, domain="POINT")

    def of(dome: Any, name: str) -> Any:
        return graph.sample(surface, graph.attribute(name), dome)

    def under(dome: Any, fall: str) -> tuple[Any, Any, Any]:
        """The depth within the gap over a dome with that attribute's fall, its normal, and the way from its axis."""
        up = graph.sample(surface, outward, dome, "FLOAT_VECTOR")
        span = graph.vectors("SUBTRACT", point, graph.sample(surface, position, dome, "FLOAT_VECTOR"))
        aside = graph.vectors("LENGTH", graph.vectors("CROSS_PRODUCT", up, span))
        drop = graph.math("MULTIPLY", graph.math("MULTIPLY", aside, -1.0), aside)
        floor = graph.math("MULTIPLY_ADD", drop, of(dome, fall), graph.math("ADD", of(dome, "bulge"), own["gap"]))
        return graph.math("SUBTRACT", floor, graph.vectors("DOT_PRODUCT", up, span)), up, aside

    leads = graph.math("COMPARE", leader, graph("GeometryNodeInputIndex"), 0.5)
    stored = {0: cloth, "Selection": leads, "Name": _DOME, "Value": nearest}
    cloth = graph("GeometryNodeStoreNamedAttribute", stored, data_type="INT")
    found = graph(
        "GeometryNodeFieldAtIndex", {"Index": leader, "Value": graph.attribute(_DOME, "INT")}, data_type="INT"
    )
    in_doubt = graph.math("GREATER_THAN", under(found, "least fall")[0], 0.0)

    depth, up, aside = under(nearest, "fall")
    # Beside the rim of a hole in the skin, a vertex is behind a dome but not under it.
    is_under = graph.math("LESS_THAN", aside, graph.math("MULTIPLY_ADD", depth, 0.5, of(nearest, "radius")))
    # A hand that is over halfway through the cloth must not have it pulled on like a glove.
    is_own = graph.math("COMPARE", of(nearest, "arm"), own["arm"], OTHER_LIMB)
    presses = graph.math("LESS_THAN", graph.vectors("DOT_PRODUCT", graph.direction(up, to_own), normal), 0.0)
    counts = graph.math("MULTIPLY", is_under, graph.math("MAXIMUM", is_own, presses))
    fading = graph.math("MULTIPLY_ADD", depth, -2.0, graph.math("MULTIPLY", of(nearest, "reach"), 3.0))
    push = graph.math("MINIMUM", graph.math("MULTIPLY", depth, 1 - KEPT_DEPTH), fading)
    push = graph.math("MULTIPLY", graph.math("MAXIMUM", push, 0.0), counts)
    offset = graph.direction(graph.vectors("SCALE", up, push), to_own)
    return graph("GeometryNodeSetPosition", {0: cloth, "Selection": in_doubt, "Offset": offset})
