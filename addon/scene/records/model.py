"""The trained models that a garment stores: its drape, its fit and its dynamics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from bpy.types import Object

from ....core.data import archive
from ....core.data.arrays import Floats
from ....core.data.deformer import PoseNetwork
from ....core.data.dynamics import Dynamics
from ....core.data.errors import DrapeError
from ....core.data.lbs import Skin
from ...common.mesh_arrays import digest, fingerprint, key_blocks, mesh_of
from ..character import Character
from .bones import renamed, renames_since_result
from .cloth_faces import Cloth
from .record import holder_of, set_property
from .result import RESULT, has_result, result_entry
from .shape_keys import SWING, own_key_names

SIMULATE_AGAIN = "Simulate it again from the start."
DYNAMICS_PROPERTY = "neural_drape_dynamics"
DYNAMICS_VERSION = 2  # a record of version 1 does not say so, and holds damped modes


@dataclass
class StoredModel:
    """A garment's deformer without its offsets, which are large and are in its shape keys already."""

    fingerprint: str
    bone_names: list[str]
    skin: Skin
    network: PoseNetwork | None
    automatic_pin: Floats | None
    typical_values: Floats | None = None  # as of a Drape


def read_model(garment: Object) -> StoredModel:
    """With the names that its bones have now. Its arrays are not checked."""
    model = RESULT.unpack(garment, "model", StoredModel, SIMULATE_AGAIN)
    return replace(model, bone_names=renamed(model.bone_names, renames_since_result(garment)))


def cloth_fingerprint(garment: Object, cloth: Cloth) -> str:
    """Changes when the mesh is edited, or when another part of it is cloth."""
    return digest(fingerprint(mesh_of(garment)), cloth.vertices.astype("<i4"))


def is_trained(character: Character) -> bool:
    """False if some garment has no drape yet, but at most weights."""
    return all(has_result(garment) and own_key_names(garment) for garment in character.garments)


@dataclass
class StoredFit:
    fingerprint: str
    followers: list[str]  # the garment's key for each of the body's
    network: PoseNetwork


def is_fitted(garment: Object) -> bool:
    return result_entry(garment, "fit") is not None


def has_live_swing(garment: Object) -> bool:
    return SWING.strength in key_blocks(garment) and has_result(garment)


def save_dynamics(garments: Sequence[Object], dynamics: Dynamics) -> None:
    for garment, part in zip(garments, dynamics.garments, strict=True):
        stored = {"version": DYNAMICS_VERSION, "model": archive.dumps(replace(dynamics, garments=[part]))}
        set_property(holder_of(garment), DYNAMICS_PROPERTY, stored)


def load_dynamics(garments: Sequence[Object]) -> Dynamics | None:
    """None unless all these garments were trained together. What cannot be read is simply trained again."""
    try:
        records = [holder_of(one)[DYNAMICS_PROPERTY] for one in garments]
        if any(record.get("version", 1) > DYNAMICS_VERSION for record in records):
            return None
        stored = [archive.loads(Dynamics, record["model"]) for record in records]
        parts = [replace(one.garments[0], name=garment.name) for one, garment in zip(stored, garments, strict=True)]
    except (DrapeError, KeyError, TypeError, IndexError, AttributeError):
        return None
    return replace(stored[0], garments=parts) if len({one.static_digest for one in stored}) == 1 else None
