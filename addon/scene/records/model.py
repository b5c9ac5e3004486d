"""Keep the trained model in the .blend file, and read it back."""

import hashlib
from dataclasses import dataclass, replace

from bpy.types import Object

from ....core.data import archive
from ....core.data.arrays import Floats
from ....core.data.deformer import GarmentDeformer, PoseNetwork
from ....core.data.outfit import Skin
from ...common.mesh_arrays import fingerprint, mesh_of
from ..character import Character
from .bones import renamed, renames_since_result
from .cloth_faces import cloth_of
from .result import has_result, put_bytes, unpack
from .shape_keys import own_key_names

SIMULATE_AGAIN = "Simulate it again from the start."


@dataclass
class StoredModel:
    """A garment's deformer but for its offsets, which are large and already stand in its shape keys."""

    fingerprint: str
    bone_names: list[str]
    skin: Skin
    network: PoseNetwork | None
    automatic_pin: Floats | None


def save_model(garment: Object, result: GarmentDeformer, bone_names: list[str]) -> None:
    network = result.drape.network if result.drape else None
    model = StoredModel(cloth_fingerprint(garment), bone_names, result.skin, network, result.automatic_pin)
    put_bytes(garment, "model", archive.dumps(model))


def read_model(garment: Object) -> StoredModel:
    """Unchecked, and with the names that its bones have now."""
    model = unpack(garment, "model", StoredModel, SIMULATE_AGAIN)
    return replace(model, bone_names=renamed(model.bone_names, renames_since_result(garment)))


def cloth_fingerprint(garment: Object) -> str:
    vertices = cloth_of(garment).vertices.astype("<i4")
    return hashlib.sha256(fingerprint(mesh_of(garment)).encode() + vertices.tobytes()).hexdigest()


def is_trained(character: Character) -> bool:
    """False if some garment has no drape yet, but at most weights."""
    return all(has_result(garment) and own_key_names(garment) for garment in character.garments)
