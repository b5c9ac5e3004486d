"""How the artist made a garment follow the rig, before any result replaced that."""

from contextlib import suppress

import numpy as np
from bpy.types import ArmatureModifier, Object

from ....core.data.arrays import Floats, Ints
from ....core.data.errors import DrapeError
from ....core.data.outfit import Skeleton, Skin
from ...common.mesh_arrays import basis_of, mesh_of
from ..records.original import fitted_groups, load_original
from ..records.result import has_result, record_of
from .body import carrying_bone, filled_weights, painted_weights, sparse_skin

WEIGHTED = 0.95  # share of a garment's vertices; with less it is only half skinned


def own_skin(garment: Object, whole: Object, vertices: Ints, positions: Floats, skeleton: Skeleton) -> Skin | None:
    """For some (vertices,) of the garment with both its halves, at their (vertices, 3) positions, m."""
    table, bone = np.zeros((len(mesh_of(whole).vertices), len(skeleton.names)), np.float32), None
    if has_result(garment):
        with suppress(DrapeError):  # Check reports a damaged record
            bone = _fill_from_record(table, garment, skeleton)
    else:
        bone = carrying_bone(garment, skeleton)
        if any(isinstance(one, ArmatureModifier) and one.object and one.show_viewport for one in garment.modifiers):
            table = painted_weights(whole, skeleton)
    table = table[vertices]
    if bone is not None and not table.any():
        table[:, bone] = 1
    return sparse_skin(filled_weights(table, positions, skeleton)) if table.any(1).mean() >= WEIGHTED else None


def _fill_from_record(table: Floats, garment: Object, skeleton: Skeleton) -> int | None:
    """Fill (vertices, bones) with the earlier weights, and return the bone that carried the garment."""
    original, parent = load_original(garment), record_of(garment).get("parent")
    if any(state.vertex_group is not None and "show_viewport" in state.on for state in original.modifiers):
        for group in fitted_groups(original, basis_of(mesh_of(garment))):
            if group.name in skeleton.names:
                table[group.vertices, skeleton.names.index(group.name)] = group.weights
    if original.parent_type == "BONE" and original.parent_bone in skeleton.names:
        return skeleton.names.index(original.parent_bone)
    return carrying_bone(parent, skeleton) if isinstance(parent, Object) else None
