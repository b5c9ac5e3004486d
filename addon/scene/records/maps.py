"""Fabric maps, the Follow map and the body's softness map, which are ordinary vertex groups."""

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats
from ....core.data.fabric import MAPS, SEAM_MAPS
from ...common.mesh_arrays import fill_group, group_weights
from .result import RESULT, result_entry

GROUP_NAMES = {name: f"drape_{name}" for name in (*MAPS, *SEAM_MAPS)}
PIN_GROUP, SOFTNESS_GROUP = GROUP_NAMES["pin"], "drape_softness"
FOLLOW_GROUP = "drape_follow"  # only a bake reads it, so it is no part of the fabric
PAINTED_GROUPS = GROUP_NAMES | {"softness": SOFTNESS_GROUP, "follow": FOLLOW_GROUP}


def may_have_weights(obj: Object) -> bool:
    """Whether it has a vertex group besides our maps."""
    return any(group.name not in PAINTED_GROUPS.values() for group in obj.vertex_groups)


def painted_maps(garment: Object) -> dict[str, Floats]:
    """(vertices,) weights under each name of GROUP_NAMES that the artist painted."""
    groups = group_weights(garment, GROUP_NAMES.values())
    if PIN_GROUP in groups and result_entry(garment, "automatic_pin") == groups[PIN_GROUP].astype("<f4").tobytes():
        del groups[PIN_GROUP]
    return {name: groups[group] for name, group in GROUP_NAMES.items() if group in groups}


def show_automatic_pins(garment: Object, pin: Floats | None) -> None:
    """Put (vertices,) pins into the pin group, or take the group away for None. Painted pins always stay."""
    if "pin" in painted_maps(garment):
        return
    if pin is not None:
        pin = np.clip(pin, 0, 1).astype("<f4")
        fill_group(garment, PIN_GROUP, np.flatnonzero(pin), pin[pin > 0])
        RESULT.put(garment, "automatic_pin", pin.tobytes())
    elif PIN_GROUP in garment.vertex_groups:
        garment.vertex_groups.remove(garment.vertex_groups[PIN_GROUP])
