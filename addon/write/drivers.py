"""Put formulas on a garment as drivers, and take them off again.

Neurons are elements of array properties on the garment's mesh. They cannot be on its shape keys' data-block: the glTF
exporter drops every driven key if it meets any other kind of driver there.
"""

from collections.abc import Sequence
from typing import Any

from bpy.types import FCurve, Object

from ...core.data.errors import DrapeError
from ..mesh_arrays import mesh_of
from .expressions import LAYER_PREFIX, Formula, Variable, key_value_path
from .shape_keys import STRENGTH_KEY, own_key_names

_LAYER_PATH = f'["{LAYER_PREFIX}'


def add_drivers(garment: Object, rig: Object, formulas: Sequence[Formula]) -> None:
    mesh = mesh_of(garment)
    sources = {"rig": rig, "neurons": mesh, "keys": mesh.shape_keys}
    sizes: dict[str, int] = {}
    for formula in formulas:
        if formula.index is not None:
            sizes[formula.target] = max(sizes.get(formula.target, 0), formula.index + 1)
    for name, size in sizes.items():
        mesh[name] = [0.0] * size
    for formula in formulas:
        if formula.index is None:
            curve = mesh.shape_keys.animation_data_create().drivers.new(key_value_path(formula.target))
        else:
            curve = mesh.animation_data_create().drivers.new(f'["{formula.target}"]', index=formula.index)
        _fill_driver(curve, formula, sources)
        if curve.driver.expression != formula.expression:
            raise DrapeError(
                f'The network for "{garment.name}" has weights too large for a driver. Simulate with another seed.'
            )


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
        target.id_type = sources[variable.source].id_type
        target.id = sources[variable.source]
        target.data_path = variable.path
    driver.expression = formula.expression


def read_drivers(garment: Object) -> list[Formula]:
    """The formulas that add_drivers put there."""
    sources = {"OBJECT": "rig", "MESH": "neurons", "KEY": "keys"}
    formulas = []
    for _, curve, target, index in _own_drivers(garment):
        targets = [(variable.name, variable.targets[0]) for variable in curve.driver.variables]
        variables = tuple(Variable(name, sources.get(read.id_type, "rig"), read.data_path) for name, read in targets)
        formulas.append(Formula(target, index, curve.driver.expression, variables))
    return formulas


def feature_drivers(garment: Object) -> list[FCurve]:
    """Those that read the rig, whether they play or wait."""
    mesh = mesh_of(garment)
    animations = [owner.animation_data for owner in (mesh, mesh.shape_keys) if owner and owner.animation_data]
    return [curve for animation in animations for curve in animation.drivers if curve.data_path == f'{_LAYER_PATH}0"]']


def mute_drivers(garment: Object, mute: bool) -> None:
    """Blender copies a mesh's drivers at every frame, even muted ones, so these wait on its shape keys meanwhile."""
    mesh = mesh_of(garment)
    if mesh.shape_keys is None:
        return
    if not mute:
        _move_neurons(mesh.shape_keys, mesh)
        for name in _layer_names(mesh.shape_keys):
            del mesh.shape_keys[name]
    for _, curve, _, _ in _own_drivers(garment):
        if curve.mute != mute:
            curve.mute = mute
    if mute:
        for name in _layer_names(mesh):
            mesh.shape_keys[name] = list(mesh[name])  # so that their paths stay valid
        _move_neurons(mesh, mesh.shape_keys)


def _layer_names(owner: Any) -> list[str]:
    return [name for name in list(owner.keys()) if name.startswith(LAYER_PREFIX)]


def _move_neurons(source: Any, target: Any) -> None:
    for curve in list(source.animation_data.drivers) if source.animation_data else ():
        if curve.data_path.startswith(_LAYER_PATH):
            target.animation_data_create().drivers.from_existing(src_driver=curve)
            source.animation_data.drivers.remove(curve)


def remove_drivers(garment: Object) -> None:
    mute_drivers(garment, False)
    for drivers, curve, _, _ in _own_drivers(garment):
        drivers.remove(curve)
    mesh = mesh_of(garment)
    for name in _layer_names(mesh):
        del mesh[name]
    for owner in (mesh, mesh.shape_keys):
        animation = owner.animation_data if owner else None
        if animation and not (animation.drivers or animation.action or animation.nla_tracks):
            owner.animation_data_clear()


def _own_drivers(garment: Object) -> list[tuple[Any, FCurve, str, int | None]]:
    """Each driver's collection and curve, and its formula's target and index."""
    mesh = mesh_of(garment)
    found: list[tuple[Any, FCurve, str, int | None]] = []
    if mesh.animation_data:
        drivers = mesh.animation_data.drivers
        found += [
            (drivers, c, c.data_path[2:-2], c.array_index) for c in drivers if c.data_path.startswith(_LAYER_PATH)
        ]
    if mesh.shape_keys and mesh.shape_keys.animation_data:
        drivers = mesh.shape_keys.animation_data.drivers
        # A driver on the strength is the artist's.
        names = {key_value_path(name): name for name in own_key_names(garment) - {STRENGTH_KEY}}
        found += [(drivers, curve, names[curve.data_path], None) for curve in drivers if curve.data_path in names]
    return found
