"""Read a garment's Follow map and slider."""

from typing import Any

import bmesh
import numpy as np
from bpy.types import Depsgraph, Object

from ....core.data.arrays import Floats
from ...common.mesh_arrays import evaluated_mesh, group_weights
from ..records.cloth_faces import cloth_of
from ..records.maps import FOLLOW_GROUP
from ..records.setup import PROPERTY, choice_of

SLIDER_PATH = f"{PROPERTY}.follow"
# Each type of modifier, and its setting for the group that it changes.
WEIGHT_MODIFIERS = {
    "VERTEX_WEIGHT_EDIT": "vertex_group",
    "VERTEX_WEIGHT_MIX": "vertex_group_a",
    "VERTEX_WEIGHT_PROXIMITY": "vertex_group",
}


def map_modifiers(garment: Object) -> list[Any]:
    """All that it takes to evaluate the map: Proximity needs the pose. Empty if no modifier changes the map."""
    acting = [one for one in garment.modifiers if one.show_viewport and one.type in (*WEIGHT_MODIFIERS, "ARMATURE")]
    changed = {getattr(one, WEIGHT_MODIFIERS[one.type]) for one in acting if one.type in WEIGHT_MODIFIERS}
    return acting if FOLLOW_GROUP in changed and FOLLOW_GROUP in garment.vertex_groups else []


class FollowReader:
    def __init__(self, garment: Object, probe: Object | None) -> None:
        """The probe has the `map_modifiers`. None will do for a garment on which nothing is animated."""
        self._garment, self._probe = garment, probe
        self._group = garment.vertex_groups.find(FOLLOW_GROUP)
        self._is_modified = bool(map_modifiers(garment))
        self._painted: Floats | None = None
        if self._group >= 0:
            self._vertices = cloth_of(garment).vertices
            self._painted = group_weights(garment, [FOLLOW_GROUP])[FOLLOW_GROUP][self._vertices]

    def read(self, depsgraph: Depsgraph) -> tuple[Floats | None, float]:
        """The (cloth vertices,) map, which is None if it is automatic, and the slider."""
        if self._probe is None:
            return self._painted, choice_of(self._garment, "follow")
        amount = choice_of(self._probe.evaluated_get(depsgraph), "follow")
        if not self._is_modified:
            return self._painted, amount
        geometry: Any = bmesh.new()  # several times as fast as reading each vertex's groups
        geometry.from_mesh(evaluated_mesh(self._probe, depsgraph))
        layer = geometry.verts.layers.deform.verify()
        weights = np.array([vertex[layer].get(self._group, 0.0) for vertex in geometry.verts], np.float32)
        geometry.free()
        return np.clip(np.nan_to_num(weights[self._vertices]), 0, 1), amount
