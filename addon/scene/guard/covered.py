"""Hide the skin that stays covered, with a vertex group and a Mask modifier on the body."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Bools, Floats
from ....core.data.errors import DrapeError
from ...common.mesh_arrays import fill_group, key_blocks, mesh_of, read_ints, triangles_of
from ...common.mirror import mirrors_of
from ...common.overrides import make_editable, reference_of, remove_modifier
from ...common.spatial import kd_tree
from ...common.topology import welded_vertices
from ..checks import check_writable
from ..read.outfit import artist_shape
from ..records.cloth_faces import skin_triangles
from ..records.guard import COVERED_GROUP, MASK_NAME
from ..write.working_copy import is_own


def check_maskable(body: Object) -> None:
    check_writable(body)
    if mirrors_of(body):
        raise DrapeError(f'"{body.name}" is mirrored, so one side cannot be hidden alone. Apply its Mirror modifier.')
    if not is_own(mesh_of(body)):
        raise DrapeError(
            f'The mesh of "{body.name}" is shared or linked, so its skin cannot be hidden. '
            "Use Object > Relations > Make Single User > Object & Data."
        )


def mask_covered(body: Object, skin: Floats, is_covered: Bools, is_garment: bool) -> int:
    """The character's skin is (points, 3) in this mesh's space. Returns how many of its vertices are hidden."""
    mesh, tree = mesh_of(body), kd_tree(skin)
    shape = artist_shape(body, {name: block.value for name, block in key_blocks(body).items()})
    stays = ~is_covered[[tree.find(point)[1] for point in shape.tolist()]]
    stays[triangles_of(mesh)[~skin_triangles(body, is_garment)]] = True
    # A face goes with any of its corners, so those around what stays have to stay too.
    welded, corners, starts = (
        welded_vertices(mesh),
        read_ints(mesh.loops, "vertex_index"),
        read_ints(mesh.polygons, "loop_start"),
    )
    is_kept = np.logical_or.reduceat(np.isin(welded, welded[stays])[corners], starts)
    hidden = np.flatnonzero(~np.isin(welded, welded[corners[is_kept.repeat(np.diff(starts, append=len(corners)))]]))
    unmask([body])
    if len(hidden):
        active, modifier = body.vertex_groups.active_index, body.modifiers.active
        fill_group(body, COVERED_GROUP, hidden, np.ones(len(hidden)))
        mask: Any = body.modifiers.new(MASK_NAME, "MASK")
        mask.vertex_group, mask.invert_vertex_group, mask.threshold = COVERED_GROUP, True, 0.5
        body.vertex_groups.active_index, body.modifiers.active = max(active or 0, 0), modifier
    return len(hidden)


def unmask(bodies: Sequence[Object]) -> None:
    for body in bodies:
        if (mask := body.modifiers.get(MASK_NAME)) and not body.library:
            make_editable(body)
            remove_modifier(body, mask)
            if COVERED_GROUP in body.vertex_groups and is_own(mesh_of(body)) and not reference_of(body):
                body.vertex_groups.remove(body.vertex_groups[COVERED_GROUP])
