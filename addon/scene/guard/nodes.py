"""Guard's node group. Searches take the time, so most vertices only test the face that a neighbour has found."""

from dataclasses import dataclass
from typing import Any

from bpy.types import Object

from ..records.guard import GUARD_NAME
from .graph import Graph

# Lengths are metres on an adult.
SKIN_REACH, LAYER_REACH = 0.05, 0.03  # deeper cloth is left where it is
LAYER_GAP = 0.003
DOUBT = 0.001  # a vertex that is this near its gap, by its leader's face, searches for itself
KEPT_DEPTH = 0.01  # share of its depth that a vertex keeps, so that linings and trim stay in order
FACING = 0.5  # cosine between layers that lie on each other
OTHER_LIMB = 0.7  # difference in the weight on the arms
_FACE = "neural_drape_guard_face"


@dataclass
class Layer:
    """A garment beneath."""

    obj: Object
    vertex_count: int
    side: float  # 1 if its normals point away from the body, else -1
    scale: float  # its units in a metre on an adult


def guard_group(
    skin: Object, scale: float, table: Object, unlisted: dict[str, float], layers: dict[Object, Layer]
) -> Any:
    """The skin has `scale` units in a metre on an adult. `vertices` and `skin` describe the helpers' attributes.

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
    normal = graph.vectors("SCALE", graph("GeometryNodeInputNormal"), own["side"])
    for number, (part, layer) in enumerate(layers.items()):
        cloth = _over_layer(graph, cloth, _part_of(graph, layer, part), layer, normal, own[f"over {number}"])
    cloth = _out_of_skin(graph, cloth, skin, scale, normal, column("leader", index, "INT"), own)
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


def _out_of_skin(graph: Graph, cloth: Any, skin: Object, scale: float, normal: Any, leader: Any, own: Any) -> Any:
    surface, (to_own, to_skin) = graph.geometry_of(skin), graph.matrices_of(skin)
    position = graph("GeometryNodeInputPosition")
    # A sliver's own normal may point anywhere, so each face takes the mean of its vertices'.
    smooth = graph("GeometryNodeFieldOnDomain", {0: graph("GeometryNodeInputNormal")}, data_type="FLOAT_VECTOR")
    outward = graph.vectors(
        "NORMALIZE", graph("GeometryNodeFieldOnDomain", {0: smooth}, data_type="FLOAT_VECTOR", domain="FACE")
    )
    point = graph.point(position, to_skin)
    nearest = graph("GeometryNodeSampleNearest", {0: surface, 1: point}, domain="FACE")
    level = graph.math("ADD", graph.vectors("DOT_PRODUCT", outward, position), graph.attribute("bulge"))

    def of_face(face: Any, value: Any, kind: str = "FLOAT") -> Any:
        return graph.sample(surface, value, face, kind, "FACE")

    def depth_under(face: Any) -> tuple[Any, Any]:
        """Within the gap, and the face's normal."""
        up = of_face(face, outward, "FLOAT_VECTOR")
        floor = graph.math("ADD", of_face(face, level), own["gap"])
        return graph.math("SUBTRACT", floor, graph.vectors("DOT_PRODUCT", up, point)), up

    leads = graph.math("COMPARE", leader, graph("GeometryNodeInputIndex"), 0.5)
    stored = {0: cloth, "Selection": leads, "Name": _FACE, "Value": nearest}
    cloth = graph("GeometryNodeStoreNamedAttribute", stored, data_type="INT")
    found = graph(
        "GeometryNodeFieldAtIndex", {"Index": leader, "Value": graph.attribute(_FACE, "INT")}, data_type="INT"
    )
    in_doubt = graph.math("GREATER_THAN", depth_under(found)[0], -DOUBT * scale)

    depth, up = depth_under(nearest)
    # Beside the rim of a hole in the skin, a vertex is behind a face but not under it.
    away = graph.vectors("DISTANCE", point, of_face(nearest, position, "FLOAT_VECTOR"))
    is_under = graph.math(
        "LESS_THAN", away, graph.math("MULTIPLY_ADD", depth, 1.2, of_face(nearest, graph.attribute("radius")))
    )
    # A hand that is over halfway through the cloth must not have it pulled on like a glove.
    is_own = graph.math("COMPARE", of_face(nearest, graph.attribute("arm")), own["arm"], OTHER_LIMB)
    presses = graph.math("LESS_THAN", graph.vectors("DOT_PRODUCT", graph.direction(up, to_own), normal), 0.0)
    counts = graph.math("MULTIPLY", is_under, graph.math("MAXIMUM", is_own, presses))
    push = graph.math(
        "MINIMUM",
        graph.math("MULTIPLY", depth, 1 - KEPT_DEPTH),
        graph.math("MULTIPLY_ADD", depth, -2.0, 3 * SKIN_REACH * scale),
    )
    push = graph.math("MULTIPLY", graph.math("MAXIMUM", push, 0.0), counts)
    offset = graph.direction(graph.vectors("SCALE", up, push), to_own)
    cloth = graph("GeometryNodeSetPosition", {0: cloth, "Selection": in_doubt, "Offset": offset})
    return graph("GeometryNodeRemoveAttribute", {0: cloth, "Name": _FACE})
