"""Recognise a standing two-legged figure from where its bones are. Names only settle close calls."""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..data.arrays import Floats
from ..data.triangles import unit
from ..skinning.rig import Rig

UP = np.array([0.0, 0.0, 1.0])
# Shoulder, elbow and wrist, as shares of the way from the spine to the fingertips.
ARM_PROPORTIONS = np.array([0.21, 0.51, 0.8])
ARM_HINTS = ("upper.?arm|(left|right)arm|shldr", "fore.?arm|lower.?arm|elbow", "hand|wrist")
LEG_HINTS = ("up(per)?.?leg|thigh|femur", "low(er)?.?leg|(left|right)leg|shin|calf|knee|tibia", "foot|ankle")
HELPER_HINT = r"twist|roll|\.0\d\d$|finger|thumb|index|middle|ring|pinky|palm"


@dataclass
class Limb:
    girdle: list[int]  # clavicle, or pelvis helpers
    upper: int
    lower: int
    end: int  # hand or foot

    @property
    def joints(self) -> list[int]:
        return [self.upper, self.lower, self.end]


@dataclass
class Humanoid:
    axes: Floats  # (3, 3): columns point to the figure's left, back and up
    spine: list[int]  # above the pelvis, up to the bone that carries the arms
    neck: list[int]  # the head comes last
    legs: list[Limb]  # left, right
    arms: list[Limb]


def find_humanoid(rig: Rig) -> Humanoid | None:
    if rig.lateral is None:
        return None
    chains = _side_chains(rig, rig.lateral)
    legs = [chain for chain in chains if rig.heads[chain[0], 2] - rig.heads[chain[-1], 2] > 0]
    if not legs:
        return None
    leg_chain = max(legs, key=lambda chain: _credit(rig, chain, "leg|thigh") * np.ptp(rig.heads[chain, 2]))
    leg = _leg(rig, leg_chain, rig.lateral)
    if leg is None:
        return None
    hip, ankle = rig.heads[leg.upper], rig.heads[leg.end]
    arms = [chain for chain in chains if rig.heads[chain[0], 2] > hip[2] + 0.2 * (hip[2] - ankle[2])]
    if not arms:
        return None
    arm_chain = max(arms, key=lambda chain: _credit(rig, chain, "arm|hand") * _way_along(rig.heads[chain])[-1])
    arm = _arm(rig, arm_chain, rig.lateral)
    trunk = rig.heads[arm.upper] - hip
    leaning = abs(trunk @ np.cross(rig.lateral, UP)) > 0.7 * trunk[2]
    if leaning or rig.heads[arm.end, 2] < rig.heads[leg.lower, 2]:
        return None  # it stands on all fours

    other_leg, other_arm = _twin(rig, leg), _twin(rig, arm)
    if other_leg is None or other_arm is None:
        return None
    left = rig.lateral * _side_of_left(rig, leg, rig.lateral)
    chest = int(rig.parents[arm_chain[0]])
    pelvis = rig.path_to(leg.upper)
    step = 1 if left @ rig.lateral > 0 else -1
    return Humanoid(
        axes=np.stack([left, np.cross(UP, left), UP], axis=1),
        spine=[bone for bone in rig.path_to(chest) if bone not in pelvis],
        neck=_neck(rig, chest),
        legs=[leg, other_leg][::step],
        arms=[arm, other_arm][::step],
    )


def _side_chains(rig: Rig, lateral: Floats) -> list[list[int]]:
    """Every run of three or more paired bones that leaves the middle on the side that the normal points to."""
    ends = np.flatnonzero(rig.paired & ((rig.heads - rig.heads[rig.twins]) @ lateral > 0))
    chains = []
    for end in np.setdiff1d(ends, rig.parents[ends]):
        shared = rig.path_to(rig.twins[end])
        chains.append([bone for bone in rig.path_to(end) if bone not in shared])
    return [chain for chain in chains if len(chain) >= 3]


def is_named(name: str, pattern: str) -> bool:
    return re.search(pattern, name.rpartition(":")[2], re.IGNORECASE) is not None


def named_side(name: str) -> int:
    """1 for left, -1 for right, and else 0."""
    return is_named(name, r"left|(^|[\W_])l($|[\W_])") - is_named(name, r"right|(^|[\W_])r($|[\W_])")


def _credit(rig: Rig, chain: list[int], hint: str) -> float:
    """A factor that favours limbs over the chains that move hair, wings or a skirt."""
    return (2 if any(is_named(rig.names[bone], hint) for bone in chain) else 1) * (2 if rig.areas[chain].any() else 1)


def _way_along(points: Floats) -> Floats:
    """(points,), m: the arc length from the first of (points, 3)."""
    return np.append(0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())


def _leg(rig: Rig, chain: list[int], lateral: Floats) -> Limb | None:
    heads = rig.heads[chain]
    spread = (heads - rig.heads[rig.twins[chain]]) @ lateral
    drop = np.ptp(heads[:, 2])
    steps = np.diff(heads, axis=0)
    downward = (-unit(steps)[:, 2] > 0.7) & (-steps[:, 2] > 0.1 * drop) & (spread[:-1] > 0.05 * drop)
    if not downward.any():
        return None
    hip = int(downward.argmax())
    depths = (heads[hip, 2] - heads[:, 2]) / (heads[hip, 2] - heads[:, 2].min())
    turns_forward = np.append(-unit(steps)[:, 2] < 0.8, True) & (np.arange(len(chain)) >= hip + 2)
    ankle = int(((depths > 0.83) | ((depths > 0.6) & turns_forward)).argmax())
    if ankle - hip < 2:
        return None
    knee = hip + 1 + int(np.abs(depths[hip + 1 : ankle] - depths[ankle] / 2).argmin())
    return Limb(chain[:hip], chain[hip], chain[knee], chain[ankle])


def _arm(rig: Rig, chain: list[int], lateral: Floats) -> Limb:
    points = np.vstack([rig.heads[chain], rig.tips[chain[-1]]])
    way = _way_along(points) + (points[0] - rig.heads[rig.twins[chain[0]]]) @ lateral / 2
    misfit = np.abs(way[:-1, None] / way[-1] - ARM_PROPORTIONS)
    for place, bone in enumerate(chain):
        if not is_named(rig.names[bone], HELPER_HINT):
            misfit[place] -= [0.1 * is_named(rig.names[bone], hint) for hint in ARM_HINTS]
    best = min(combinations(range(len(chain)), 3), key=lambda places: misfit[places, range(3)].sum())
    return Limb(chain[: best[0]], *(chain[place] for place in best))


def _twin(rig: Rig, limb: Limb) -> Limb | None:
    """The same limb on the other side."""
    if not rig.paired[limb.joints].all():
        return None
    return Limb([int(rig.twins[bone]) for bone in limb.girdle if rig.paired[bone]], *rig.twins[limb.joints].tolist())


def _side_of_left(rig: Rig, leg: Limb, lateral: Floats) -> float:
    """1 if the normal points to the figure's left, else -1. Feet point forward."""
    foot = np.flatnonzero(rig.lineage()[:, leg.end])
    reach = np.average(rig.tips[foot], axis=0, weights=rig.areas[foot] + 1e-12) - rig.heads[leg.end]
    return 1 if reach @ np.cross(lateral, UP) / rig.scale + 0.02 * named_side(rig.names[leg.upper]) >= 0 else -1


def _neck(rig: Rig, chest: int) -> list[int]:
    """Follow the middle upward from the chest, to the bone that moves most skin."""
    above = np.flatnonzero(rig.lineage()[:, chest] & ~rig.paired & (rig.heads[:, 2] > rig.heads[chest, 2]))
    if len(above) == 0:
        return []
    path = rig.path_to(int(above[(rig.areas[above] + 1e-9 * rig.heads[above, 2]).argmax()]))
    return path[path.index(chest) + 1 :]
