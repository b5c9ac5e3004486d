"""Flesh that moves. World space, metres."""

from dataclasses import dataclass

from .arrays import Floats
from .baked import KeyedMotion
from .examples import Examples
from .fit import BodyKey
from .job import Settings
from .outfit import Body, Clip, Skeleton
from .recurrent import MotionNetwork


@dataclass
class TissueModel:
    network: MotionNetwork  # its shaping is the values of the flesh's keys
    shapes: Floats  # (shapes, the artist's vertices, 3), m, before skinning


@dataclass
class Flesh:
    mesh: Body  # the artist's own vertices, before modifiers, with its keys at zero
    softness: Floats  # (vertices,) in [0, 1]
    examples: list[Examples]
    keys: list[BodyKey]  # those that make it thinner or heavier, on the same vertices
    key_values: Floats  # (the shot's frames, keys)
    model: TissueModel | None  # None is trained first


@dataclass
class TissueJob:
    skeleton: Skeleton
    body: Body
    flesh: list[Flesh]
    clips: list[Clip]  # the rig's actions, for that training
    shot: Clip
    amount: float  # scales the motion
    settings: Settings


@dataclass
class TissueReport:
    frames: tuple[int, int]
    keys: dict[str, int]  # shape keys of each mesh
    furthest_mm: float  # that any vertex moves
    volume_pct: float  # the largest change of the body's volume
    trained: bool = False  # False if the stored model served


@dataclass
class TissueResult:
    motions: list[KeyedMotion]
    trained: list[TissueModel | None]  # for each mesh, if this job trained it to the end
    furthest: float  # m
    volume_change: float  # share of the body's
