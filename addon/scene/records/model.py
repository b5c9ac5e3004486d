"""Keep the trained model in the .blend file, and read it back."""

from dataclasses import dataclass, replace

from bpy.types import Object

from ....core.data.arrays import Floats
from ....core.data.deformer import PoseNetwork
from ....core.data.outfit import Skin
from ...common.mesh_arrays import digest, fingerprint, mesh_of
from ..character import Character
from .bones import renamed, renames_since_result
from .cloth_faces import Cloth
from .result import RESULT, has_result
from .shape_keys import own_key_names

SIMULATE_AGAIN = "Simulate it again from the start."


@dataclass
class StoredModel:
    """A garment's deformer without its offsets, which are large and are in its shape keys already."""

    fingerprint: str
    bone_names: list[str]
    skin: Skin
    network: PoseNetwork | None
    automatic_pin: Floats | None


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
