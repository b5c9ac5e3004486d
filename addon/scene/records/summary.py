"""How good a garment's result is and what it was made from, so that the sidebar can tell when it is out of date."""

import hashlib
from collections.abc import Collection
from dataclasses import astuple, dataclass

import numpy as np
from bpy.types import Object

from ....core.data import archive
from ....core.data.fabric import MAPS
from ....core.data.job import Report
from ...common.evaluation import armature_of, current_scene
from ...common.mesh_arrays import fingerprint, group_weights, mesh_of, read_array, triangles_of
from ...common.mirror import both_halves
from ..character import Character
from .bakes import is_bake_player, is_baked_key
from .cloth_faces import faces_named, of_triangles, skin_triangles, triangles_in
from .drivers import slider_keys
from .maps import painted_maps
from .part import part_names
from .result import has_result, put_bytes, record_of, unpack
from .roles import stored_roles
from .setup import fabric_of
from .shape_keys import TISSUE, drape_key_names, tissue_key_names

ENTRY = "summary"
# What a result depends on, and the words for a change in it.
INPUTS = {
    "mesh": "The mesh of {} was edited.",
    "part": "Another part of {} is cloth.",
    "fit": "{} was moved or reshaped.",
    "fabric": "The fabric of {} changed.",
    **{name: f"The {name} map of {{}} changed." for name in MAPS},
    "layer": "The layers changed.",
    "body": "The body changed.",
    "rig": "The rig's bones changed.",
    "gravity": "Gravity or the unit scale changed.",
}


@dataclass
class Summary:
    report: Report
    inputs: list[str]  # "name:digest", for names of INPUTS


def read_inputs(character: Character, free: Collection[str] | None = None) -> list[list[str]]:
    """For each garment. Posing, renaming and moving the whole character change none of them.

    Nor do the values of the body's free shape keys, which by default are those that the drapes read.
    """
    rig, bodies, garments = character.rig, character.bodies, character.garments
    if free is None:
        free = {block.name for garment in garments for _, block in filter(None, slider_keys(garment))}
    scene = current_scene()
    bones = armature_of(rig).bones
    deforming = [bone.name for bone in bones if bone.use_deform]
    shared = {
        "body": _digest(*(_body_digest(body, deforming, free) for body in bodies if body not in garments)),
        "rig": _digest(read_array(bones, "matrix_local", 16).round(4) + 0.0, len(deforming)),
        "gravity": _digest(scene.gravity[:], scene.use_gravity, scene.unit_settings.scale_length),
    }
    inputs = []
    for layer, garment in enumerate(garments):
        with both_halves(garment) as whole:
            shape, maps = fingerprint(mesh_of(whole)), painted_maps(whole)
        own = {
            "mesh": shape,
            "part": _part_digest(garment),
            "fit": _fit_digest(garment),
            "fabric": _digest(np.array(astuple(fabric_of(garment)), np.float32)),
            **{name: _digest(maps.get(name)) for name in MAPS},
            "layer": f"{layer} of {len(garments)}",
        }
        inputs.append([f"{name}:{digest}" for name, digest in (own | shared).items()])
    return inputs


def changed_inputs(summary: Summary, inputs: list[str]) -> list[str]:
    """Names of INPUTS."""
    return [entry.partition(":")[0] for entry in inputs if entry not in summary.inputs]


def save_summary(garment: Object, summary: Summary | None) -> None:
    if summary is None:
        record_of(garment).pop(ENTRY, None)
    else:
        put_bytes(garment, ENTRY, archive.dumps(summary))


def load_summary(garment: Object) -> Summary | None:
    if not has_result(garment) or ENTRY not in record_of(garment):
        return None
    return unpack(garment, ENTRY, Summary, "Simulate it again.")


def _part_digest(garment: Object) -> str:
    """The names alone stand for faces whose stored roles say the same."""
    names = part_names(garment)
    if not names or stored_roles(garment) is None:
        return _digest(names)
    chosen = triangles_in(garment, names)
    is_as_named = np.array_equal(chosen, of_triangles(garment, faces_named(garment, names)))
    return _digest(names) if is_as_named else _digest(chosen)


def _body_digest(body: Object, bone_names: list[str], free: Collection[str]) -> str:
    weights = list(group_weights(body, bone_names).values())
    if (roles := stored_roles(body)) is not None:  # what rides on the cloth gets its weights from the result
        skin = np.unique(triangles_of(mesh_of(body))[skin_triangles(body, is_garment=False)])
        weights = [roles, *(column[skin] for column in weights if column[skin].any())]
    return _digest(fingerprint(mesh_of(body)), _fit_digest(body, free), *weights)


def is_animated(obj: Object) -> bool:
    """Whether the object may move by itself. Drivers on its custom properties, such as neurons, do not move it."""
    animation = obj.animation_data
    return bool(animation and (animation.action or any(curve.data_path[:1] != "[" for curve in animation.drivers)))


def _fit_digest(obj: Object, free: Collection[str] = ()) -> str:
    """Of the transform and the artist's shape keys, but for whatever is animated."""
    placement = None if is_animated(obj) else np.array(obj.matrix_basis)
    keys, values = mesh_of(obj).shape_keys, []
    animation = keys.animation_data if keys else None
    tracks = (
        [track for track in animation.nla_tracks if not is_bake_player(track.name) and track.name != TISSUE.strength]
        if animation
        else []
    )
    if keys and not (animation and (animation.action or tracks)):
        ours, driven = (
            {*drape_key_names(obj), *tissue_key_names(obj), *free},
            {curve.data_path for curve in animation.drivers} if animation else set(),
        )
        still = [key for key in keys.key_blocks[1:] if key.name not in ours and key.path_from_id("value") not in driven]
        values = [key.value for key in still if key.value and not key.mute and not is_baked_key(key.name)]
    return _digest(placement, values)


def _digest(*values: object) -> str:
    digest = hashlib.sha256()
    for value in values:
        digest.update(value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode())
    return digest.hexdigest()[:16]
