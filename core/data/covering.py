"""Which skin the clothes hide."""

from dataclasses import dataclass

from .arrays import Bools
from .deformer import Deformer
from .outfit import Clip, Outfit


@dataclass
class CoveringJob:
    outfit: Outfit
    deformer: Deformer  # with the skeleton's bones
    clips: list[Clip]


@dataclass
class Covering:
    is_covered: Bools  # (the body's vertices,)
