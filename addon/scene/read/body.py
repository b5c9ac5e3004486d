"""Read the surface that garments rest on, as shape keys and modifiers leave it."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import numpy as np
from bpy.types import Depsgraph, Object

from ....core.data.arrays import Floats, Ints
from ....core.data.errors import DrapeError
from ....core.data.outfit import Body, Skeleton, Skin
from ...common.evaluation import overridden, placement
from ...common.limits import MAX_BODY_VERTICES, check_limit
from ...common.mesh_arrays import group_members, mesh_of, read_array, transformed, triangles_of
from ...common.topology import renumbered
from ..character import Character
from ..records.cloth_faces import skin_triangles
from ..records.part import part_names

MAX_BODY_INFLUENCES = 8


def body_meshes(character: Character) -> list[Object]:
    """Where only a part of a garment's mesh is cloth, the rest is body too."""
    return list(dict.fromkeys([*character.bodies, *filter(part_names, character.garments)]))


def read_body(character: Character, skeleton: Skeleton, depsgraph: Depsgraph) -> Body:
    meshes, garments = body_meshes(character), character.garments
    with hidden_skin_shown(meshes, depsgraph):
        body = read_surface({obj: skin_of(obj, garments, depsgraph) for obj in meshes}, skeleton, depsgraph)
    if body is None:
        raise DrapeError(f'All of "{meshes[0].name}" is chosen as cloth, which leaves no body. Choose a smaller part.')
    return body


def read_surface(parts: dict[Object, tuple[Ints, Ints]], skeleton: Skeleton, depsgraph: Depsgraph) -> Body | None:
    """Some vertices of each evaluated mesh, with (triangles, 3) indices into those, as one. None if it has no face."""
    positions: list[Floats] = []
    triangles, weights = [], []
    for obj, (kept, faces) in parts.items():
        evaluated = obj.evaluated_get(depsgraph)
        matrix = placement(evaluated, skeleton)
        points = world_positions(obj.name, matrix, read_array(mesh_of(evaluated).vertices, "co", 3))
        triangles.append(outward(faces, matrix) + sum(map(len, positions)))
        positions.append(points[kept])
        weights.append(bone_weights(evaluated, points, skeleton)[kept])
    if not sum(map(len, triangles)):
        return None
    return Body(next(iter(parts)).name, np.vstack(positions), np.vstack(triangles), sparse_skin(np.vstack(weights)))


def skin_of(obj: Object, garments: Sequence[Object], depsgraph: Depsgraph) -> tuple[Ints, Ints]:
    """The evaluated mesh's vertices that are body, and (triangles, 3) indices into those."""
    evaluated = obj.evaluated_get(depsgraph)
    count = len(mesh_of(evaluated).vertices)
    check_limit(f'Body "{obj.name}"', count, MAX_BODY_VERTICES, "vertices", "Lower its subdivision.")
    faces = triangles_of(mesh_of(evaluated))
    if not len(faces):
        raise DrapeError(f'Body "{obj.name}" has no faces after its modifiers. Turn off those that hide it.')
    is_skin = skin_triangles(evaluated, obj in garments)
    return (np.arange(count), faces) if is_skin.all() else renumbered(faces[is_skin])


def world_positions(name: str, matrix: Floats, local: Floats) -> Floats:
    """(vertices, 3), m, from local positions and a (4, 4) matrix to world metres."""
    if not np.isfinite(matrix).all() or np.linalg.matrix_rank(matrix[:3, :3]) < 3:
        raise DrapeError(f'"{name}" is scaled to zero along an axis. Give it a size in Object Properties > Transform.')
    if not np.isfinite(local).all():
        raise DrapeError(f'"{name}" has vertices whose position is not a number. Delete them in Edit Mode.')
    return transformed(matrix, local)


def outward(triangles: Ints, matrix: Floats) -> Ints:
    """(triangles, 3), wound as Blender shows them under a (4, 4) matrix that may mirror."""
    return triangles if np.linalg.det(matrix) > 0 else triangles[:, ::-1]


def carrying_bone(obj: Object, skeleton: Skeleton) -> int | None:
    """The bone that the object is parented to, directly or through other objects."""
    while obj.parent is not None:
        if obj.parent_type == "BONE" and obj.parent_bone in skeleton.names:
            return skeleton.names.index(obj.parent_bone)
        obj = obj.parent
    return None


def painted_weights(obj: Object, skeleton: Skeleton) -> Floats:
    """(vertices, bones) as they stand in the vertex groups."""
    table = np.zeros((len(mesh_of(obj).vertices), len(skeleton.names)), np.float32)
    for name, (vertices, weights) in group_members(obj, skeleton.names).items():
        table[vertices, skeleton.names.index(name)] = weights
    return table


def bone_weights(obj: Object, positions: Floats, skeleton: Skeleton) -> Floats:
    """(vertices, bones), with some weight in every row."""
    table = painted_weights(obj, skeleton)
    if not table.any():
        bone = carrying_bone(obj, skeleton)
        if bone is None:
            raise unskinned_body(obj)
        table[:, bone] = 1
    return filled_weights(table, positions, skeleton)


def unskinned_body(obj: Object) -> DrapeError:
    return DrapeError(
        f'Body "{obj.name}" has no weights for the deform bones of its rig. '
        "Skin it first, with Object > Parent > With Automatic Weights."
    )


def filled_weights(table: Floats, positions: Floats, skeleton: Skeleton) -> Floats:
    """The (vertices, bones) table, in which each of (vertices, 3) positions, m, with no weight has the nearest bone."""
    missed = np.flatnonzero(~table.any(axis=1))
    middles = (skeleton.heads + skeleton.tails) / 2
    table[missed, np.linalg.norm(positions[missed, None] - middles, axis=2).argmin(axis=1)] = 1
    return table


def sparse_skin(table: Floats) -> Skin:
    """From (vertices, bones) weights, with some in every row."""
    width = min(np.count_nonzero(table, axis=1).max(), MAX_BODY_INFLUENCES)
    bones = np.argsort(-table, axis=1, kind="stable")[:, :width].astype(np.int32)
    weights = np.take_along_axis(table, bones, axis=1)
    return Skin(bones, weights / weights.sum(axis=1, keepdims=True))


@contextmanager
def hidden_skin_shown(meshes: Sequence[Object], depsgraph: Depsgraph) -> Iterator[None]:
    """Turn off each Mask that cuts holes: it hides the skin under the clothes, which is what they rest on.

    A Mask that takes away whole pieces, such as a base mesh's fitting helpers, stays on.
    """

    def open_edges(obj: Object) -> int:
        depsgraph.update()
        edges = read_array(mesh_of(obj.evaluated_get(depsgraph)).loops, "edge_index", 1, np.int32)
        return int(np.count_nonzero(np.bincount(edges.ravel()) == 1))

    with ExitStack() as stack:
        for obj in meshes:
            for mask in [item for item in obj.modifiers if item.type == "MASK" and item.show_viewport]:
                masked = open_edges(obj)
                with overridden(mask, "show_viewport", False):
                    cuts_holes = open_edges(obj) < masked
                if cuts_holes:
                    stack.enter_context(overridden(mask, "show_viewport", False))
        depsgraph.update()
        yield
