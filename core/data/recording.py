"""Motion from a file, on a skeleton of its own."""

from dataclasses import dataclass

from .arrays import Floats, Ints
from .outfit import Body, Clip, Skeleton


@dataclass
class Recording:
    """In the file's own units and axes. Parents come before their children."""

    name: str
    fps: float
    names: list[str]
    parents: Ints  # (joints,), -1 for a root
    heads: Floats  # (joints, 3) at rest
    rotations: Floats  # (frames, joints, 3, 3), from rest, in world space
    places: Floats  # (frames, joints, 3)


@dataclass
class RetargetJob:
    skeleton: Skeleton
    body: Body
    recordings: list[Recording]
    fps: float


@dataclass
class Retargeted:
    clips: list[Clip]
    notes: list[str]
