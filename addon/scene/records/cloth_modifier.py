"""The maps that a garment brings from Blender's Cloth modifier. They are read anew each time, and never stored."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from bpy.types import Object

from ....core.data.arrays import Floats
from ....core.data.errors import DrapeError
from ....core.data.fabric import Fabric
from ...common.mesh_arrays import basis_of, group_weights, mesh_of, weight_table
from .maps import GROUP_NAMES, painted_maps
from .original import fitted_groups, load_original
from .result import has_result
from .setup import fabric_of, within_limits

# For each of our maps, Cloth's settings: the group, and its values at the weights 0 and 1.
_SETTINGS = {
    "pin": ("vertex_group_mass", "", ""),
    "stretch": ("vertex_group_structural_stiffness", "tension_stiffness", "tension_stiffness_max"),
    "shear": ("vertex_group_shear_stiffness", "shear_stiffness", "shear_stiffness_max"),
    "bend": ("vertex_group_bending", "bending_stiffness", "bending_stiffness_max"),
    "shrink": ("vertex_group_shrink", "shrink_min", "shrink_max"),
}
_FULLY_PINNED = 0.999  # of a weight's fourth power; from here on Cloth holds a vertex whatever its Pin Stiffness


@dataclass
class MappedFabric:
    """The arguments of `material_of`, and where they came from."""

    fabric: Fabric
    maps: dict[str, Floats]  # (vertices,) in [0, 1], under names of MAPS
    from_cloth: dict[str, str] = field(default_factory=dict)  # the artist's group behind each map that Cloth gave


def mapped_fabric(garment: Object) -> MappedFabric:
    """Its fabric and painted maps, with Cloth's groups for those that are not painted.

    The modifier counts while it is off, since every result turns it off.
    """
    mapped = MappedFabric(fabric_of(garment), painted_maps(garment))
    cloth: Any = next((modifier for modifier in garment.modifiers if modifier.type == "CLOTH"), None)
    if cloth is None:
        return mapped
    settings, values = cloth.settings, {}
    if not mapped.fabric.shrink:
        values["shrink"] = within_limits("shrink", settings.shrink_min)
    for name, (group_setting, *ends) in _SETTINGS.items():
        group = getattr(settings, group_setting)
        if name in mapped.maps or group in GROUP_NAMES.values() or not (weights := _weights(garment, group)).any():
            continue
        if name == "pin":
            weights = _pins(weights, settings.pin_stiffness)
        else:
            low, high = (getattr(settings, end) for end in ends)
            if low == high:  # as by default, and then the group does nothing in Cloth either
                continue
            weights, values[f"{name}_painted"] = _graded(name, weights, low, high)
        mapped.maps[name], mapped.from_cloth[name] = weights.astype(np.float32), group
    return replace(mapped, fabric=replace(mapped.fabric, **values))


def _weights(garment: Object, group: str) -> Floats:
    """(vertices,) as the artist painted them: a result overwrites a group that is a bone's too. Empty for no group."""
    if group and has_result(garment):
        with suppress(DrapeError):  # Check reports a damaged record
            original = load_original(garment)
            if group in original.group_names:
                return weight_table(garment, [group], fitted_groups(original, basis_of(mesh_of(garment))))[:, 0]
    return group_weights(garment, [group]).get(group, np.zeros(0))


def _pins(weights: Floats, stiffness: float) -> Floats:
    """(vertices,) from (vertices,). Cloth's springs grow with the fourth power of a weight, ours with its square."""
    return np.where(weights**4 >= _FULLY_PINNED, 1, np.minimum(weights**2 * stiffness**0.5, 1))


def _graded(name: str, weights: Floats, low: float, high: float) -> tuple[Floats, float]:
    """Our (vertices,) map and its painted value, for (vertices,) weights that lead evenly from low to high."""
    if name == "shrink":
        painted = within_limits("shrink_painted", high - low)
        return np.minimum(weights * (high - low) / painted, 1), painted
    # Cloth's stiffnesses have no physical unit, so only their ratio carries over. Our maps are its exponent.
    gain = abs(high - low) / max(low, 1e-9)
    painted = within_limits(f"{name}_painted", 1 + gain)
    return np.minimum(np.log1p(gain * weights.astype(np.float64)) / np.log(painted), 1), painted
