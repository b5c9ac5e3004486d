"""What a garment stores of its fit to the body's shape keys."""

from dataclasses import dataclass

from bpy.types import Object

from ....core.data.deformer import PoseNetwork
from .result import result_entry


@dataclass
class StoredFit:
    fingerprint: str
    followers: list[str]  # the garment's key for each of the body's
    network: PoseNetwork


def is_fitted(garment: Object) -> bool:
    return result_entry(garment, "fit") is not None
