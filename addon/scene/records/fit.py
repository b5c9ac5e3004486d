"""Write a resizer onto a garment, read it back, and take it off."""

from dataclasses import dataclass

from bpy.types import Object

from ....core.data.deformer import PoseNetwork
from .result import has_result, record_of

ENTRY = "fit"  # of the garment's record


@dataclass
class StoredFit:
    fingerprint: str
    followers: list[str]  # the garment's key for each of the body's
    network: PoseNetwork


def is_fitted(garment: Object) -> bool:
    return has_result(garment) and ENTRY in record_of(garment)
