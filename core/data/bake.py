"""A shot to bake, and the cloth that comes back. World space, metres."""

from dataclasses import dataclass, field

from .arrays import Floats, Ints
from .deformer import Deformer
from .dynamics import Dynamics
from .job import Quality, Settings
from .lbs import Skin
from .moving_keys import MovingKey
from .outfit import Clip, Outfit


@dataclass
class Collider:
    name: str
    positions: Floats  # (frames, or 1 if it stands still, vertices, 3), m
    triangles: Ints  # (triangles, 3), normals outward


@dataclass
class Shot:
    clip: Clip
    # (frames, the body's vertices, 3), m, as Blender evaluates it; None where skinning the body gives the same.
    body_positions: Floats | None = None
    colliders: list[Collider] = field(default_factory=list)
    floor: float | None = None  # height, m; None for no floor
    moving_keys: list[MovingKey] = field(default_factory=list)  # of the body
    key_values: Floats | None = None  # (frames, moving keys)


@dataclass
class BakeSettings:
    motion: float = 1.0  # scales the swing; 0 is the static drape
    polish: bool = True
    loop: bool = False  # the last frame leads into the first, or repeats it


@dataclass
class BakeJob:
    outfit: Outfit
    deformer: Deformer  # the trained static model
    dynamics: Dynamics | None  # trained first if it is missing or no longer fits
    clips: list[Clip]  # the rig's actions, for that training
    shot: Shot
    settings: BakeSettings
    training: Settings  # for that training


@dataclass
class SimulatedShot:
    positions: list[Floats]  # per garment of the outfit (frames, the artist's vertices, 3), m
    trained: Dynamics | None  # set if this job trained it
    quality: Quality  # over the shot's frames
    notes: list[str] = field(default_factory=list)
    skins_before: list[Skin] = field(default_factory=list)  # per garment, for the comparison; empty skips it
