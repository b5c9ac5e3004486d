"""Guard's node group. Searches take the time, so most vertices only test the skin that a neighbour has found."""

from typing import Any

from bpy.types import Object

from ..records.guard import GUARD_NAME
from .graph import VECTOR, Graph
from .helpers import Table
from .lift import KEPT_DEPTH, Layer, lift_of

OTHER_LIMB = 0.7  # difference in the weight on the arms
_DOME = "neural_drape_guard_dome"


def guard_group(skin: Object, table: Table, cover: Table | None, layers: dict[Object, Layer]) -> Any:
    """`vertices` and `skin` describe the helpers' attributes. The layers are by their `covered_part`."""
    graph = Graph(GUARD_NAME)
    cloth, rows, index = graph("NodeGroupInput"), graph.geometry_of(table.obj), graph("GeometryNodeInputIndex")
    is_listed = graph.math("COMPARE", graph.count(cloth), graph.count(rows), 0.5)
    position = graph("GeometryNodeInputPosition")

    def column(name: str, kind: str) -> Any:
        return graph.sample(rows, graph.attribute(name, kind), index, kind)

    own = {
        name: graph.switch("FLOAT", is_listed, table.unlisted[name], column(name, "FLOAT")) for name in ("gap", "arm")
    }
    own["leader"] = graph.switch("INT", is_listed, index, column("leader", "INT"))
    if cover:
        row = graph.switch("INT", is_listed, index, column("row", "INT"))
        lift = graph.sample(*lift_of(graph, cloth, cover, is_listed, layers), row, VECTOR)
        is_over = graph.math("GREATER_THAN", row, -0.5)
        cloth = graph("GeometryNodeSetPosition", {0: cloth, "Selection": is_over, "Offset": lift})
    # Few vertices need a normal, and Blender would compute them all.
    spans = (
        graph.vectors("SUBTRACT", graph.at(position, column(name, "INT"), VECTOR), position)
        for name in ("next", "last")
    )
    outward = graph.vectors("SCALE", graph("GeometryNodeInputNormal"), table.unlisted["side"])
    normal = graph.switch("VECTOR", is_listed, outward, graph.vectors("CROSS_PRODUCT", *spans))
    cloth = _out_of_skin(graph, cloth, skin, normal, own)
    graph.node("NodeGroupOutput", {0: graph("GeometryNodeRemoveAttribute", {0: cloth, "Name": _DOME})})
    return graph.tree


def _out_of_skin(graph: Graph, cloth: Any, skin: Object, normal: Any, own: Any) -> Any:
    surface, (to_own, to_skin) = graph.geometry_of(skin), graph.matrices_of(skin)
    position, outward = graph("GeometryNodeInputPosition"), graph("GeometryNodeInputNormal")
    point = graph.point(position, to_skin)
    nearest = graph("GeometryNodeSampleNearest", {0: surface, 1: point}, domain="POINT")

    def of(dome: Any, name: str) -> Any:
        return graph.sample(surface, graph.attribute(name), dome)

    def under(dome: Any, fall: str) -> tuple[Any, Any, Any]:
        """The depth within the gap over a dome with that attribute's fall, its normal, and the way from its axis."""
        up = graph.sample(surface, outward, dome, VECTOR)
        span = graph.vectors("SUBTRACT", point, graph.sample(surface, position, dome, VECTOR))
        aside = graph.vectors("LENGTH", graph.vectors("CROSS_PRODUCT", up, span))
        drop = graph.math("MULTIPLY", graph.math("MULTIPLY", aside, -1.0), aside)
        floor = graph.math("MULTIPLY_ADD", drop, of(dome, fall), graph.math("ADD", of(dome, "bulge"), own["gap"]))
        return graph.math("SUBTRACT", floor, graph.vectors("DOT_PRODUCT", up, span)), up, aside

    leads = graph.math("COMPARE", own["leader"], graph("GeometryNodeInputIndex"), 0.5)
    cloth = graph.stored(cloth, _DOME, nearest, "INT", leads)
    found = graph.at(graph.attribute(_DOME, "INT"), own["leader"], "INT")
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
