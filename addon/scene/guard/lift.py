"""The nodes that lift a garment over those beneath it."""

from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

from bpy.types import Object

from .graph import VECTOR, Graph
from .helpers import Table
from .patches import BLENDED

# Lengths are metres on an adult.
LAYER_REACH = 0.03  # deeper cloth is left where it is
LAYER_GAP = 0.005
KEPT_DEPTH = 0.01  # share of its depth that a vertex keeps, so that linings and trim stay in order
FACING = 0.5  # cosine between layers that lie on each other
SOFT_MOST = 3  # the power of its need by which a vertex counts in its patch's
SPARE = 1.3  # a blend of patches is lower than the highest
_PATCH, _WAY, _NEED = (f"neural_drape_guard_{name}" for name in ("patch", "way", "need"))


@dataclass
class Layer:
    """A garment beneath."""

    obj: Object
    vertex_count: int
    side: float  # 1 if its normals point away from the body, else -1
    scale: float  # its units in a metre on an adult


def lift_of(graph: Graph, cloth: Any, cover: Table, is_listed: Any, layers: dict[Object, Layer]) -> tuple[Any, Any]:
    """The cover, or all the cloth if that is not listed, and the field of its offsets.

    Each patch rises along its mean normal, by about the most that any of its vertices needs.
    """
    mesh, index = _part_of(graph, cloth, cover.obj, is_listed), graph("GeometryNodeInputIndex")

    def column(name: str, unlisted: Any, kind: str = "FLOAT") -> Any:
        return graph.switch(kind, is_listed, unlisted, graph.attribute(name, kind))

    own = {name: column(name, unlisted) for name, unlisted in cover.unlisted.items()}
    patch, of_patch = column("patch", index, "INT"), graph.attribute(_PATCH, VECTOR)
    shares = (
        graph.vectors(
            "SCALE",
            graph.at(of_patch, column(f"patch {number}", index, "INT"), VECTOR),
            column(f"weight {number}", 1 / BLENDED),
        )
        for number in range(BLENDED)
    )
    blend = reduce(partial(graph.vectors, "ADD"), shares)

    def total(vector: Any) -> Any:
        inputs = {"Value": vector, "Group ID": patch}
        return graph.node("GeometryNodeAccumulateField", inputs, data_type=VECTOR).outputs["Total"]

    normals = total(graph.vectors("SCALE", graph("GeometryNodeInputNormal"), own["say"]))
    mesh = graph.stored(mesh, _PATCH, graph.vectors("NORMALIZE", normals), VECTOR)
    mesh = graph.stored(mesh, _WAY, graph.vectors("NORMALIZE", blend), VECTOR)
    way, need = graph.attribute(_WAY, VECTOR), graph.attribute(_NEED)
    for number, (part, layer) in enumerate(layers.items()):
        most = graph.math("MAXIMUM", need, _depth_under(graph, layer, part, way))
        mesh = graph.stored(mesh, _NEED, most, where=own[f"over {number}"])
    weight = graph.math("POWER", need, SOFT_MOST)
    terms = graph("ShaderNodeCombineXYZ", {0: graph.math("MULTIPLY", weight, need), 1: weight})
    rise = graph.math("DIVIDE", *graph.node("ShaderNodeSeparateXYZ", {0: total(terms)}).outputs[:2])
    # Squares are blended, which keeps a patch's height nearly to its neighbours.
    mesh = graph.stored(mesh, _PATCH, graph.math("MULTIPLY", rise, rise), VECTOR)
    spread = graph.math("MULTIPLY", graph.math("SQRT", blend), SPARE)
    return mesh, graph.vectors("SCALE", way, graph.math("MAXIMUM", need, spread))


def _part_of(graph: Graph, whole: Any, part: Object, is_same: Any) -> Any:
    """The helper's faces, where the whole has them, unless modifiers have given that other vertices."""
    placed = graph.sample(whole, graph("GeometryNodeInputPosition"), graph.attribute("vertex", "INT"), VECTOR)
    return graph.switch(
        "GEOMETRY", is_same, whole, graph("GeometryNodeSetPosition", {0: graph.geometry_of(part), "Position": placed})
    )


def _depth_under(graph: Graph, layer: Layer, part: Object, way: Any) -> Any:
    """A ray comes down on each vertex from outside, and so meets the outer wall of a thick garment first."""
    whole, to_layer = graph.geometry_of(layer.obj), graph.matrices_of(layer.obj)[1]
    beneath = _part_of(graph, whole, part, graph.math("COMPARE", graph.count(whole), layer.vertex_count, 0.5))
    unit = graph.direction(way, to_layer)
    up = graph.vectors("NORMALIZE", unit)
    reach, length = LAYER_REACH * layer.scale, (LAYER_REACH + LAYER_GAP) * layer.scale
    start = graph.vectors("MULTIPLY_ADD", up, (reach,) * 3, graph.point(graph("GeometryNodeInputPosition"), to_layer))
    ray = {"Source Position": start, "Ray Direction": graph.vectors("SCALE", up, -1.0), "Ray Length": length}
    hit = graph.node("GeometryNodeRaycast", {0: beneath, **ray}).outputs
    facing = graph.math("MULTIPLY", graph.vectors("DOT_PRODUCT", hit["Hit Normal"], up), layer.side)
    share = graph("ShaderNodeMapRange", {0: facing, 1: FACING / 2, 2: FACING, 3: 0.0, 4: 1 - KEPT_DEPTH})
    depth = graph.math("MULTIPLY", graph.math("SUBTRACT", length, hit["Hit Distance"]), share)
    return graph.math("DIVIDE", depth, graph.vectors("LENGTH", unit))
