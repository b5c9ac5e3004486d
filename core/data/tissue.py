"""Flesh that moves. World space, metres."""

from dataclasses import dataclass

from .arrays import Floats
from .baked import KeyedMotion
from .examples import Examples
from .job import Settings
from .outfit import Body, Clip, Skeleton


@dataclass
class Flesh:
    mesh: Body  # the artist's own vertices, before modifiers
    softness: Floats  # (vertices,) in [0, 1]
    examples: list[Examples]


@dataclass
class TissueJob:
    skeleton: Skeleton
    body: Body
    flesh: list[Flesh]
    shot: Clip
    amount: float  # scales the motion
    settings: Settings


@dataclass
class TissueReport:
    frames: tuple[int, int]
    keys: dict[str, int]  # shape keys of each mesh
    furthest_mm: float  # that any vertex moves
    volume_pct: float  # the largest change of the body's volume


@dataclass
class TissueResult:
    motions: list[KeyedMotion]
    furthest: float  # m
    volume_change: float  # share of the body's
