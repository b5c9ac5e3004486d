"""A shot to bake, and the cloth that comes back. World space, metres."""

from collections.abc import Callable
from dataclasses import dataclass, field

from .arrays import Floats, Ints
from .deformer import Deformer
from .dynamics import Dynamics
from .fit import BodyRange
from .force_field import ForceField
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
class Follow:
    """How closely one garment keeps to the live drape: 0 is free simulation, and 1 the drape itself."""

    painted: Floats | None = None  # (frames, or 1 if it does not change, the artist's vertices); None is automatic
    amounts: Floats | None = None  # (frames,): -1 sets all free, 0 leaves the map as it is, 1 makes all follow


@dataclass
class FollowMaps:
    garments: list[Floats]  # (the artist's vertices,): the automatic map of each


@dataclass
class Hook:
    """Vertices that are pinned to something other than the skin."""

    garment: int  # its place in the outfit
    weights: Floats  # (the artist's vertices,) in [0, 1]
    matrices: Floats  # (frames, 4, 4), m: they carry the garment's rest positions to where the hook holds them
    strengths: Floats  # (frames,) in [0, 1]; 0 lets go


@dataclass
class Shot:
    clip: Clip
    # (frames, the body's vertices, 3), m, as Blender evaluates it; None where skinning the body gives the same.
    body_positions: Floats | None = None
    colliders: list[Collider] = field(default_factory=list)
    floor: float | None = None  # height, m; None for no floor
    moving_keys: list[MovingKey] = field(default_factory=list)  # of the body
    key_values: Floats | None = None  # (frames, moving keys)
    fields: list[ForceField] = field(default_factory=list)
    follows: list[Follow] = field(default_factory=list)  # for each garment, or empty for all automatic
    hooks: list[Hook] = field(default_factory=list)
    floor_is_automatic: bool = False  # it is the body's lowest point, which shoes and made-up skin may go below


@dataclass
class BakeSettings:
    motion: float = 1.0  # scales the swing; 0 is the static drape
    polish: bool = True  # False keeps the networks' prediction, without the solver
    loop: bool = False  # the last frame leads into the first, or repeats it


@dataclass
class BakeJob:
    outfit: Outfit
    deformer: Deformer  # the trained static model
    dynamics: Dynamics | None  # trained first if it is missing or no longer fits
    clips: list[Clip]  # the rig's actions, for that training
    shot: Shot
    settings: BakeSettings
    training: Settings  # for that training; its seed and previews hold for the solver too
    body_range: BodyRange | None = None  # for that training: the bodies that the drapes were trained for


@dataclass
class Kept:
    """An earlier bake, of which some frames are solved again."""

    solved: range
    positions: Callable[[int], list[Floats]]  # in a frame, each garment's (the artist's vertices, 3), m


@dataclass
class SolvedFrame:
    """A preview of a bake."""

    index: int  # from 0, in the shot
    positions: list[Floats]  # per garment (the artist's vertices, 3), m


@dataclass
class SimulatedShot:
    positions: list[Floats]  # per garment of the outfit (frames, the artist's vertices, 3), m
    trained: Dynamics | None  # set if this job trained it
    quality: Quality  # over the shot's frames
    notes: list[str] = field(default_factory=list)
    skins_before: list[Skin] = field(default_factory=list)  # per garment, for the comparison; empty skips it
    stopped_at: int | None = None  # the first frame, from 0, that was not solved because of a stop
    repeats_first: bool = False  # the last frame is a loop's first again
