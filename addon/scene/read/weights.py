"""Read skin weights: those that a mesh has, and those that a garment had before its first result."""

from collections.abc import Collection, Sequence

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats, Ints
from ....core.data.errors import DrapeError
from ....core.data.lbs import Skin
from ....core.data.outfit import Skeleton
from ...common.mesh_arrays import basis_of, mesh_of, weight_table
from ...common.objects import armature_modifiers
from ..records.original import Original, earlier_parent, fitted_groups, load_original
from ..records.result import has_result

WEIGHTED = 0.95  # share of a garment's vertices; with less it is only half skinned


def bone_weights(obj: Object, positions: Floats, skeleton: Skeleton) -> Floats:
    """(vertices, bones) for a body's (vertices, 3) positions, m, with some weight in every row."""
    table = or_rigid(weight_table(obj, skeleton.names), parent_bone(obj, obj.parent, skeleton.names), skeleton.names)
    if not table.any():
        raise unskinned_body(obj)
    return _filled(table, positions, skeleton)


def unskinned_body(obj: Object) -> DrapeError:
    return DrapeError(
        f'Body "{obj.name}" has no weights for the deform bones of its rig. '
        "Skin it first, with Object > Parent > With Automatic Weights."
    )


def read_artist_skin(garment: Object, vertices: Ints, positions: Floats, skeleton: Skeleton) -> Skin | None:
    """How the artist skinned some (vertices,) at (vertices, 3) positions, m. None if most have no weight."""
    names = skeleton.names
    if has_result(garment):
        try:
            original = load_original(garment)
        except DrapeError:  # Check reports a damaged record
            return None
        is_skinned = any(one.vertex_group is not None and "show_viewport" in one.on for one in original.modifiers)
        table, bone = weights_before(garment, original, names), parent_bone(original, earlier_parent(garment), names)
    else:
        is_skinned = any(modifier.show_viewport for modifier in armature_modifiers(garment))
        table, bone = weight_table(garment, names), parent_bone(garment, garment.parent, names)
    table = or_rigid(table[vertices] * is_skinned, bone, names)
    return Skin.from_dense(_filled(table, positions, skeleton)) if table.any(1).mean() >= WEIGHTED else None


def weights_before(garment: Object, original: Original, bone_names: Sequence[str]) -> Floats:
    """(vertices, bones) as they were painted before the garment's first result."""
    return weight_table(garment, bone_names, fitted_groups(original, basis_of(mesh_of(garment))))


def parent_bone(child: Object | Original, parent: Object | None, bone_names: Collection[str]) -> str:
    """Which of these bones the child is parented to, directly or through other objects. Empty for none."""
    while parent is not None:
        if child.parent_type == "BONE" and child.parent_bone in bone_names:
            return child.parent_bone
        child, parent = parent, parent.parent
    return ""


def or_rigid(table: Floats, bone: str, bone_names: Sequence[str]) -> Floats:
    """The (vertices, bones) table. If it is all zero and a bone is named, that bone gets all the weight."""
    if bone and not table.any():
        table[:, bone_names.index(bone)] = 1
    return table


def _filled(table: Floats, positions: Floats, skeleton: Skeleton) -> Floats:
    """The (vertices, bones) table, in which each of (vertices, 3) positions, m, with no weight has the nearest bone."""
    missed = np.flatnonzero(~table.any(axis=1))
    middles = (skeleton.heads + skeleton.tails) / 2
    table[missed, np.linalg.norm(positions[missed, None] - middles, axis=2).argmin(axis=1)] = 1
    return table
