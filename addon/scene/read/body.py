"""Read the surface that garments rest on, as shape keys and modifiers leave it."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
from bpy.types import Depsgraph, Object

from ....core.data.arrays import Floats, Ints
from ....core.data.errors import DrapeError
from ....core.data.lbs import Skin
from ....core.data.outfit import Body, Skeleton, joined_bodies
from ....core.data.triangles import compacted
from ...common.evaluation import overridden, placement
from ...common.limits import MAX_BODY_VERTICES, check_limit
from ...common.mesh_arrays import evaluated_mesh, mesh_of, positions_of, read_ints, transformed, triangles_of
from ..character import Character
from ..records.cloth_faces import skin_triangles
from ..records.guard import MASK_NAME
from ..records.part import part_names
from .weights import bone_weights


def body_meshes(character: Character) -> list[Object]:
    """Where only a part of a garment's mesh is cloth, the rest is body too."""
    return list(dict.fromkeys([*character.bodies, *filter(part_names, character.garments)]))


def read_body(character: Character, skeleton: Skeleton, depsgraph: Depsgraph) -> Body:
    meshes, garments = body_meshes(character), character.garments
    with hidden_skin_shown(meshes, depsgraph):
        skins = {obj: skin_of(obj, garments, depsgraph) for obj in meshes}
        parts = [read_part(obj, *skin, skeleton, depsgraph) for obj, skin in skins.items() if len(skin[1])]
    if not parts:
        raise DrapeError(f'All of "{meshes[0].name}" is chosen as cloth, which leaves no body. Choose a smaller part.')
    return replace(joined_bodies(parts), name=meshes[0].name)


def read_part(obj: Object, vertices: Ints, triangles: Ints, skeleton: Skeleton, depsgraph: Depsgraph) -> Body:
    """Some (vertices,) of the evaluated mesh, with (triangles, 3) indices into those."""
    evaluated = obj.evaluated_get(depsgraph)
    matrix = placement(evaluated, skeleton)
    positions = world_positions(obj.name, matrix, positions_of(mesh_of(evaluated)))
    weights = bone_weights(evaluated, positions, skeleton)
    return Body(obj.name, positions[vertices], outward(triangles, matrix), Skin.from_dense(weights[vertices]))


def skin_of(obj: Object, garments: Sequence[Object], depsgraph: Depsgraph) -> tuple[Ints, Ints]:
    """The evaluated mesh's vertices that are body, and (triangles, 3) indices into those."""
    evaluated = obj.evaluated_get(depsgraph)
    count = len(mesh_of(evaluated).vertices)
    check_limit(f'Body "{obj.name}"', count, MAX_BODY_VERTICES, "vertices", "Lower its subdivision.")
    faces = triangles_of(mesh_of(evaluated))
    if not len(faces):
        raise DrapeError(f'Body "{obj.name}" has no faces after its modifiers. Turn off those that hide it.')
    is_skin = skin_triangles(evaluated, obj in garments)
    return (np.arange(count), faces) if is_skin.all() else compacted(faces[is_skin])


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


@contextmanager
def hidden_skin_shown(meshes: Sequence[Object], depsgraph: Depsgraph) -> Iterator[None]:
    """Turn off each Mask that cuts holes: it hides the skin under the clothes, which is what they rest on.

    A Mask that takes away whole pieces, such as a base mesh's fitting helpers, stays on.
    """

    def open_edges(obj: Object) -> int:
        depsgraph.update()
        edges = read_ints(evaluated_mesh(obj, depsgraph).loops, "edge_index")
        return int(np.count_nonzero(np.bincount(edges) == 1))

    with ExitStack() as stack:
        for obj in meshes:
            for mask in [item for item in obj.modifiers if item.type == "MASK" and item.show_viewport]:
                masked = open_edges(obj)
                with overridden([mask], show_viewport=False):
                    cuts_holes = open_edges(obj) < masked
                if cuts_holes or mask.name == MASK_NAME:
                    stack.enter_context(overridden([mask], show_viewport=False))
        depsgraph.update()
        yield
