"""The artist's choices: a character's meshes on its rig, and a fabric on each garment."""

import atexit
import dataclasses
import math
from collections.abc import Sequence
from functools import partial
from typing import Any, cast

import bpy
from bpy.types import Object, PropertyGroup

from ....core.data.errors import DrapeError
from ....core.data.fabric import Fabric
from ....core.data.outfit import SEAM_GAP, WIDEST_SEAM_GAP
from ...common.events import Listeners
from ...common.overrides import make_editable
from ...common.properties import GroupProperty, path_setting, props, setting
from ..character import Character
from .record import newer_error

VERSION = 1
PROPERTY = "neural_drape"
# So that a rig which is a library override can keep a set-up.
_OVERRIDABLE = {"LIBRARY_OVERRIDABLE"}
_EXTENDABLE = {"LIBRARY_OVERRIDABLE", "USE_INSERTION", "NO_PROPERTY_NAME"}

# Field of Fabric: label, tooltip, least, most.
_FABRIC_FIELDS = {
    "stretch": ("Stretch", "How hard the cloth is to stretch along its threads, in N/m", 1e-2, 1e6),
    "shear": ("Shear", "How hard the cloth is to pull on the bias, in N/m", 1e-2, 1e6),
    "bend": ("Bend", "How hard the cloth is to fold, in N·m", 1e-9, 1e2),
    "density": ("Density", "Weight of the cloth, in kg/m²", 1e-3, 1e2),
    "shrink": ("Shrink", "Share of its length that the cloth loses. Below zero it grows", -0.5, 0.5),
    "stretch_painted": ("Painted Stretch", "Factor on Stretch where its map is fully painted", 1e-4, 1e4),
    "shear_painted": ("Painted Shear", "Factor on Shear where its map is fully painted", 1e-4, 1e4),
    "bend_painted": ("Painted Bend", "Factor on Bend where its map is fully painted", 1e-6, 1e6),
    "density_painted": ("Painted Density", "Factor on Density where its map is fully painted", 1e-3, 1e3),
    "shrink_painted": ("Painted Shrink", "Added to Shrink where its map is fully painted", -0.4, 0.4),
}
_DISPLAY: dict[str, dict[str, float]] = {
    "stretch": {"precision": 0, "step": 100},
    "shear": {"precision": 0, "step": 100},
    "bend": {"precision": 6, "step": 0.001},
    "density": {"precision": 3, "step": 1},
}
_EFFORTS = [
    ("DRAFT", "Draft", "Half a minute of training, for a first look", "NONE", 0),
    ("GOOD", "Good", "Two minutes of training, for everyday work", "NONE", 1),
    ("BEST", "Best", "Ten minutes of training, for close-ups and layered outfits", "NONE", 2),
    ("TIME", "Time", "Train for as long as you choose", "NONE", 3),
]
_EFFORT_MINUTES = {"DRAFT": 0.5, "GOOD": 2.0, "BEST": 10.0}
_overridable = partial(setting, override=_OVERRIDABLE)


def _fabric_property(field: str) -> Any:
    label, tip, low, high = _FABRIC_FIELDS[field]
    shown = _DISPLAY.get(field, {})
    return _overridable(props.FloatProperty, label, tip, min=low, max=high, default=getattr(Fabric, field), **shown)


class NeuralDrapeFabric(PropertyGroup):
    __annotations__ = {field: _fabric_property(field) for field in _FABRIC_FIELDS}


class NeuralDrapeMesh(PropertyGroup):
    object: props.PointerProperty(name="Mesh", type=Object, override=_OVERRIDABLE)


class NeuralDrapeSetup(PropertyGroup):
    version: props.IntProperty(options={"HIDDEN"}, override=_OVERRIDABLE)
    bodies: props.CollectionProperty(type=NeuralDrapeMesh, override=_EXTENDABLE)
    garments: props.CollectionProperty(type=NeuralDrapeMesh, override=_EXTENDABLE)
    attachments: props.CollectionProperty(type=NeuralDrapeMesh, override=_EXTENDABLE)
    has_roles: props.BoolProperty(options={"HIDDEN"}, override=_OVERRIDABLE)  # the artist chose; detect nothing
    fabric: props.PointerProperty(type=NeuralDrapeFabric, override=_OVERRIDABLE)
    seam_gap: _overridable(
        props.FloatProperty,
        "Seam Gap",
        "Open edges this many millimetres apart on an adult are joined. At 0, only sewing edges and paint join",
        default=1000 * SEAM_GAP,
        min=0,
        max=1000 * WIDEST_SEAM_GAP,
        precision=1,
        step=10,
    )
    follow: _overridable(
        props.FloatProperty,
        "Follow",
        "In a bake: -1 sets all the cloth free, 0 is as its Follow map says, and 1 holds all of it to the live drape",
        min=-1,
        max=1,
        options={"ANIMATABLE"},
    )
    effort: _overridable(props.EnumProperty, "Quality", items=_EFFORTS, default="GOOD")
    minutes: _overridable(props.FloatProperty, "Minutes", "How long to train", default=5, min=0.1, soft_max=60, step=50)
    unfitted_keys: props.StringProperty(options={"HIDDEN"}, override=_OVERRIDABLE)  # names, one a line
    body_range: _overridable(
        props.BoolProperty,
        "Simulate All Shapes",
        "Train the drape for the whole range of the body keys that the garments are fitted to",
    )
    clips: path_setting(
        "Motion Folder",
        "BVH, FBX or AMASS .npz clips to train on, besides the rig's own actions",
        "DIR_PATH",
        override=_OVERRIDABLE,
    )


_LISTS = ("bodies", "garments", "attachments")  # of both a set-up and a Character
_GROUP = GroupProperty(Object, PROPERTY, NeuralDrapeFabric, NeuralDrapeMesh, NeuralDrapeSetup, override=_OVERRIDABLE)


@bpy.app.handlers.persistent
def _keep_overrides(*_: object) -> None:
    """Blender 5 loses an overridden set-up on saving, unless the property has been read on the linked object too."""
    for obj in bpy.data.objects:
        if obj.override_library and obj.override_library.reference:
            getattr(obj.override_library.reference, PROPERTY).fabric  # noqa: B018


_LISTENERS = Listeners({_keep_overrides: [bpy.app.handlers.load_post]})


def register() -> None:
    """Safe to call again, since the API also works with the add-on disabled."""
    if not hasattr(Object, PROPERTY):
        _GROUP.register()
        _LISTENERS.attach()
        if not bpy.app.binary_path:
            atexit.register(unregister)  # the bpy module hangs on exit while these classes are registered


def unregister() -> None:
    if hasattr(Object, PROPERTY):
        atexit.unregister(unregister)
        _LISTENERS.detach()
        _GROUP.unregister()


def saved_character(rig: Object) -> Character:
    """Without the objects that have since left the scene."""
    setup = _existing(rig)
    return Character(rig, *(_present(getattr(setup, name)) for name in _LISTS)) if setup else Character(rig)


def save_character(character: Character) -> None:
    setup = _editable(character.rig)
    for name in _LISTS:
        _fill(getattr(setup, name), getattr(character, name))


def _present(items: Any) -> list[Object]:
    return [item.object for item in items if item.object and bpy.context.scene in item.object.users_scene]


def _fill(items: Any, objects: Sequence[Object]) -> None:
    # A library override cannot remove the items that come from its library, so those are set to None.
    items.clear()
    for index, obj in enumerate([*objects, *[None] * (len(items) - len(objects))]):
        (items[index] if index < len(items) else items.add()).object = obj


def minutes_of(rig: Object) -> float:
    """How long the sidebar's button trains."""
    return _EFFORT_MINUTES.get(choice_of(rig, "effort"), choice_of(rig, "minutes"))


def choice_of(obj: Object, name: str) -> Any:
    """A field of the object's set-up, or its default."""
    setup = _existing(obj)
    return getattr(setup, name) if setup else cast(Any, NeuralDrapeSetup.bl_rna.properties[name]).default


def save_choice(rig: Object, name: str, value: object) -> None:
    setattr(_editable(rig), name, value)


def fabric_of(garment: Object) -> Fabric:
    setup = _existing(garment)
    return Fabric(**{field: getattr(setup.fabric, field) for field in _FABRIC_FIELDS}) if setup else Fabric()


def within_limits(field: str, value: float) -> float:
    """The nearest value that this field of a fabric can store."""
    _, _, low, high = _FABRIC_FIELDS[field]
    return min(max(value, low), high)


def save_fabric(garment: Object, fabric: Fabric) -> None:
    values = dataclasses.asdict(fabric)
    for field, (_, _, low, high) in _FABRIC_FIELDS.items():
        value = values[field]
        if not (low <= value <= high or any(math.isclose(value, end, rel_tol=1e-6) for end in (low, high))):
            raise DrapeError(f'The fabric for "{garment.name}" has {field}={value}. Use {low:g} to {high:g}.')
    stored = _editable(garment).fabric
    for field, value in values.items():
        setattr(stored, field, value)


def _existing(obj: Object) -> Any:
    register()
    if not obj.is_property_set(PROPERTY):  # merely reading the property would create it
        return None
    setup = getattr(obj, PROPERTY)
    if setup.version > VERSION:
        raise newer_error(f'"{obj.name}" was set up by')
    return setup


def _editable(obj: Object) -> Any:
    setup = _existing(obj) or getattr(obj, PROPERTY)
    make_editable(obj)
    _keep_overrides()
    setup.version = VERSION
    return setup
