"""A force field of the scene, as it moves the air through a shot. World space, metres."""

from dataclasses import dataclass

from .arrays import Floats

FIELD_KINDS = ("WIND", "TURBULENCE", "FORCE", "VORTEX")
# A field moves the air at REFERENCE_SPEED at this strength. Its push grows with strength, as in Blender, and so the
# speed with the root of it.
REFERENCE_STRENGTH, REFERENCE_SPEED = 1000.0, 5.0  # m/s


@dataclass
class Falloff:
    """As in Blender: full within the least distance, none beyond the most, and between 1 / (1 + excess) ** power."""

    power: float = 0.0
    least: float = 0.0  # m
    most: float | None = None  # m


@dataclass
class ForceField:
    name: str
    kind: str  # of FIELD_KINDS
    matrices: Floats  # (frames, 4, 4), from the field's own axes to the world, m, without scale. Wind blows along Z
    strengths: Floats  # (frames,)
    shape: str = "PLANE"  # "POINT", "PLANE" or "LINE": what distance is measured from, and what a Force pushes from
    falloff: Falloff | None = None  # with that distance; for a tube, with the distance along Z
    radial: Falloff | None = None  # with the distance from the Z axis; set for a tube alone
    side: int = 0  # 1 or -1 acts only on that side along Z
    size: float = 0.0  # m, of the eddies of Turbulence; 0 for the default
    noise: float = 0.0  # Blender's Noise Amount, from 0 to 10
    seed: int = 0
