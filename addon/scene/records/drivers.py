"""Put formulas on a garment as drivers, and take them off again.

Neurons are elements of array properties on the garment's object. On its mesh, Blender would copy their drivers at every
frame. On its shape keys' data-block, they would make the glTF exporter drop every driven key. Only a library
override, which cannot keep properties of its own, has them on its shot mesh.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import bpy
from bpy.types import FCurve, Mesh, Object, ShapeKey

from ....core.data.arrays import Floats
from ....core.data.errors import DrapeError
from ...common.mesh_arrays import key_animation, key_blocks, key_value_path, mesh_of
from ...common.objects import rig_of, scene_meshes
from ...common.overrides import driver_targets
from .expressions import Formula, Variable
from .record import holder_of
from .shape_keys import FAMILIES, LIVE, KeyFamily, own_key_names, set_own_keys

_LAYER_PATHS = tuple(f'["{family.layer_prefix}' for family in FAMILIES)
_TO_KEYS = "data.shape_keys."  # from an object


def set_driven_keys(
    obj: Object, rig: Object, family: KeyFamily, shapes: Mapping[str, Floats], formulas: Sequence[Formula]
) -> None:
    """Replace a family's keys by these (vertices, 3) local positions, and its drivers by these formulas."""
    _remove_drivers(obj, family)
    set_own_keys(obj, shapes, family)
    obj.show_only_shape_key = False
    add_drivers(obj, rig, formulas)


def remove_driven_keys(obj: Object, *families: KeyFamily) -> None:
    for family in families:
        _remove_drivers(obj, family)
        set_own_keys(obj, {}, family)


def add_drivers(garment: Object, rig: Object, formulas: Sequence[Formula]) -> None:
    mesh, holder = mesh_of(garment), holder_of(garment)
    sources = {"rig": rig, "neurons": holder, "keys": mesh.shape_keys}
    sizes: dict[str, int] = {}
    for formula in formulas:
        if formula.index is not None:
            sizes[formula.target] = max(sizes.get(formula.target, 0), formula.index + 1)
    for name, size in sizes.items():
        holder[name] = [0.0] * size
    for formula in formulas:
        if formula.index is None:
            curve = mesh.shape_keys.animation_data_create().drivers.new(key_value_path(formula.target))
        else:
            curve = holder.animation_data_create().drivers.new(f'["{formula.target}"]', index=formula.index)
        _fill_driver(curve, formula, sources)
        if curve.driver.expression != formula.expression:
            raise DrapeError(
                f'The network for "{garment.name}" has weights too large for a driver. Simulate with another seed.'
            )
    reach_linked_keys(garment)


def reach_linked_keys(obj: Object) -> None:
    """Blender cannot save a pointer to linked shape keys, so its drivers read those through their object."""
    for target in driver_targets([holder_of(obj), mesh_of(obj).shape_keys]):
        if target.id_type == "KEY" and target.id and target.id.library and (owner := _key_read(target, obj)[0]):
            target.id_type, target.id, target.data_path = "OBJECT", owner, _TO_KEYS + target.data_path


def _fill_driver(curve: FCurve, formula: Formula, sources: dict[str, Any]) -> None:
    # A new curve may come with keys or a modifier, which would remap the driver's value.
    curve.keyframe_points.clear()
    for modifier in list(curve.modifiers):
        curve.modifiers.remove(modifier)
    curve.select = False
    driver = curve.driver
    driver.type = "SCRIPTED"
    for variable in formula.variables:
        added = driver.variables.new()
        added.name = variable.name
        target = added.targets[0]
        source = mesh_of(bpy.data.objects[variable.owner]).shape_keys if variable.owner else sources[variable.source]
        target.id_type = source.id_type
        target.id = source
        target.data_path = variable.path
    driver.expression = formula.expression


def read_drivers(garment: Object, family: KeyFamily) -> list[Formula]:
    """The formulas that add_drivers put there."""

    def formula(target: str, index: int | None, curve: FCurve) -> Formula:
        variables = tuple(_read_variable(garment, one) for one in curve.driver.variables)
        return Formula(target, index, curve.driver.expression, variables)

    neurons = [formula(curve.data_path[2:-2], curve.array_index, curve) for curve in _neurons(garment, family)]
    return neurons + [formula(name, None, curve) for name, curve in _key_drivers(garment, family).items()]


def _read_variable(garment: Object, variable: Any) -> Variable:
    target = variable.targets[0]
    if _reads_keys(target):
        owner, path = _key_read(target, garment)
        return Variable(variable.name, "keys", path, owner.name if owner and owner != garment else "")
    return Variable(variable.name, "neurons" if target.data_path.startswith(_LAYER_PATHS) else "rig", target.data_path)


def _reads_keys(target: Any) -> bool:
    return target.id_type == "KEY" or target.data_path.startswith(_TO_KEYS)


def _key_read(target: Any, garment: Object) -> tuple[Object | None, str]:
    """The object whose shape keys a driver of the garment reads, and the path within those."""
    if target.id_type != "KEY":
        return target.id if getattr(target.id, "type", "") == "MESH" else None, target.data_path.removeprefix(_TO_KEYS)
    owners = [obj for obj in (garment, *scene_meshes()) if target.id and mesh_of(obj).shape_keys == target.id]
    # Two overrides of a character share a linked body.
    return min(owners, key=lambda obj: rig_of(obj) != rig_of(garment), default=None), target.data_path


def feature_drivers(garment: Object, family: KeyFamily = LIVE) -> list[FCurve]:
    """Those of the network's input layer, which read the rig and the sliders."""
    return [curve for curve in _neurons(garment, family) if curve.data_path == f'["{family.layer_prefix}0"]']


def slider_keys(garment: Object, family: KeyFamily = LIVE) -> list[tuple[Object, ShapeKey] | None]:
    """The shape keys that are inputs of the network, with their objects. None for a key that is gone."""
    found: list[tuple[Object, ShapeKey] | None] = []
    for curve in sorted(feature_drivers(garment, family), key=lambda curve: curve.array_index):
        for target in (variable.targets[0] for variable in curve.driver.variables[:1]):
            if _reads_keys(target):
                owner, path = _key_read(target, garment)
                blocks = key_blocks(owner).values() if owner else []
                pairs = ((owner, block) for block in blocks if key_value_path(block.name) == path)
                found.append(next(pairs, None))  # type: ignore[arg-type]  # without an owner there are no blocks
    return found


def mute_drivers(garment: Object, mute: bool) -> None:
    for curve in (*_neurons(garment, LIVE), *_key_drivers(garment, LIVE).values()):
        if curve.mute != mute:
            curve.mute = mute


def copy_neurons(source: Object, mesh: Mesh) -> None:
    """Make a copy of the source's mesh hold the neurons that its keys read."""
    if holder_of(source) == source:
        for family in FAMILIES:
            for name in _layers(source, family):
                mesh[name] = source[name]
            for curve in _neurons(source, family):
                mesh.animation_data_create().drivers.from_existing(src_driver=curve)
    for target in driver_targets([mesh, mesh.shape_keys]):
        if target.data_path.startswith(_LAYER_PATHS):
            target.id_type, target.id = "MESH", mesh


def wake_object_neurons(obj: Object, awake: bool) -> None:
    """An override cannot lose its library's neurons. Muted, they cost no time while a shot mesh has its own."""
    for curve in obj.animation_data.drivers if obj.animation_data else ():
        if curve.data_path.startswith(_LAYER_PATHS):
            curve.mute = not awake


def _remove_drivers(garment: Object, family: KeyFamily) -> None:
    adopt_stray_keys()
    _remove_from(mesh_of(garment).shape_keys, list(_key_drivers(garment, family).values()))
    remove_neurons(garment, [family])


def remove_neurons(garment: Object, families: Sequence[KeyFamily] = FAMILIES) -> None:
    holder = holder_of(garment)
    for family in families:
        _remove_from(holder, _neurons(garment, family))
        for name in _layers(holder, family):
            del holder[name]


def _layers(holder: Any, family: KeyFamily) -> list[str]:
    return [name for name in list(holder.keys()) if name.startswith(family.layer_prefix)]


def adopt_stray_keys() -> None:
    """A linked duplicate's keys read the first object's neurons. Once that is gone or has another mesh, use its own."""
    for obj, family in product(bpy.data.objects, FAMILIES):
        if obj.type != "MESH" or obj.get(f"{family.layer_prefix}0") is None or mesh_of(obj).library:
            continue
        if holder_of(obj) != obj:  # its keys read their own mesh
            continue
        for curve in _key_drivers(obj, family).values():
            for target in (variable.targets[0] for variable in curve.driver.variables):
                if target.data_path.startswith(_LAYER_PATHS) and getattr(target.id, "data", None) != obj.data:
                    target.id = obj
                    curve.is_valid = curve.driver.is_valid = True


def _remove_from(owner: Any, curves: list[FCurve]) -> None:
    animation = owner.animation_data if owner else None
    for curve in curves:
        animation.drivers.remove(curve)
    if animation and not (animation.drivers or animation.action or animation.nla_tracks):
        owner.animation_data_clear()


def _neurons(garment: Object, family: KeyFamily) -> list[FCurve]:
    animation = holder_of(garment).animation_data
    curves = animation.drivers if animation else ()
    return [curve for curve in curves if curve.data_path.startswith(f'["{family.layer_prefix}')]


def _key_drivers(garment: Object, family: KeyFamily) -> dict[str, FCurve]:
    """By the key's name. A driver on the strength or a slider is the artist's."""
    animation = key_animation(garment)
    if not animation:
        return {}
    names = {key_value_path(name): name for name in own_key_names(garment, family) - {family.strength, *family.sliders}}
    return {names[curve.data_path]: curve for curve in animation.drivers if curve.data_path in names}
