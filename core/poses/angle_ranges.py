"""Human poses as ranges of anatomical joint angles in degrees, independent of any rig.

Positive is forward for pitch, bend, nod, thigh and arm_forward; outward for spread and arm_out; inward for twists;
toes down for ankle. Legs and arms hang straight down at zero. The thigh is measured from the vertical, so that the
legs stay under the body whatever the pelvis does.
"""

from collections.abc import Mapping

import numpy as np

from ..data.arrays import Floats

Angles = dict[str, Floats]  # each (poses, 2), for left and right; the trunk reads only the first
Range = tuple[float, ...]  # (low, high), or (low, high, low, high) where one side leads
Family = tuple[float, Mapping[str, Range]]  # how common it is, and where it differs from standing

STANDING: dict[str, Range] = {
    **{"pitch": (-14, 16), "roll": (-9, 9), "bend": (-22, 24), "lean": (-14, 14), "turn": (-20, 20)},
    **{"nod": (-25, 35), "tilt": (-18, 18), "look": (-45, 45)},
    **{"thigh": (-14, 22), "spread": (-7, 16), "leg_twist": (-28, 16), "knee": (-4, 38), "ankle": (-22, 18)},
}
STANCES: dict[str, Family] = {
    "stand": (12, {}),
    "walk": (15, {"pitch": (-10, 16), "spread": (-8, 11), "leg_twist": (-22, 16)}),
    "run": (13, {"pitch": (-6, 26), "bend": (-18, 28), "turn": (-28, 28), "spread": (-9, 12)}),
    "step": (9, {"thigh": (-30, 55), "spread": (-16, 30), "leg_twist": (-45, 30), "knee": (0, 75), "roll": (-16, 16),
                 "turn": (-35, 35), "ankle": (-25, 45)}),
    "ready": (6, {"pitch": (0, 40), "bend": (-15, 40), "turn": (-40, 40), "thigh": (5, 55), "spread": (-2, 35),
                  "knee": (20, 85), "ankle": (-35, 5)}),
    "crouch": (4, {"pitch": (0, 45), "bend": (-5, 55), "thigh": (45, 100), "spread": (-2, 35), "knee": (75, 145),
                   "ankle": (-40, 0)}),
    "sit": (5, {"pitch": (-35, 12), "bend": (-5, 55), "thigh": (68, 102), "spread": (-8, 28), "knee": (45, 120)}),
    "sit on the floor": (1, {"pitch": (-45, 0), "bend": (10, 60), "thigh": (85, 135), "spread": (0, 45),
                             "leg_twist": (-55, 10), "knee": (0, 140)}),
    "lunge or kneel": (3, {"pitch": (-5, 35), "thigh": (35, 95, -40, 10), "knee": (40, 115, 0, 115)}),
    "kick or climb": (5, {"pitch": (-28, 20), "bend": (-10, 40), "thigh": (35, 115, -18, 18),
                          "spread": (-15, 35, -8, 14), "knee": (-5, 125, 0, 40), "ankle": (-15, 55, -20, 25)}),
    "side kick": (2.5, {"roll": (-5, 35), "lean": (-30, 15), "thigh": (-10, 60, -10, 25), "spread": (15, 70, -5, 35),
                        "leg_twist": (-55, 25), "knee": (-5, 100, 0, 40), "ankle": (-10, 55, -20, 25)}),
    "leg behind": (2.5, {"pitch": (5, 65), "bend": (-45, 10), "thigh": (-85, -15, -10, 30), "spread": (-5, 30, -8, 12),
                         "leg_twist": (-45, 10), "knee": (-5, 120, 0, 40), "ankle": (0, 55, -20, 25)}),
    "straddle": (2, {"thigh": (-10, 45), "spread": (12, 48), "leg_twist": (-50, 10), "knee": (-5, 85)}),
    "jump": (3.5, {"pitch": (-18, 25), "bend": (-28, 35), "thigh": (-20, 80), "knee": (0, 110), "ankle": (0, 55)}),
    "bend over": (4, {"pitch": (15, 75), "bend": (5, 70), "turn": (-30, 30), "nod": (-45, 25), "thigh": (-12, 45),
                      "knee": (-5, 65)}),
    "lean": (3.5, {"pitch": (-25, 20), "roll": (-22, 22), "bend": (-42, 30), "lean": (-45, 45), "spread": (-12, 28)}),
    "twist": (3.5, {"bend": (-25, 40), "lean": (-25, 25), "turn": (-65, 65), "leg_twist": (-45, 35),
                    "spread": (-6, 26)}),
    "tumble": (1.5, {"pitch": (-170, 170), "roll": (-130, 130), "bend": (-30, 55), "thigh": (-20, 110),
                     "spread": (-8, 50), "knee": (-5, 120)}),
}  # fmt: skip

# The thigh comes up to the chest. Everyday motion seldom does that, but no pose is harder on a hem.
FOLDED_STANCES: dict[str, Family] = {
    "high kick": (3, {"pitch": (-25, 25), "bend": (-15, 45), "thigh": (85, 170, -25, 30), "spread": (-18, 35, -8, 18),
                      "leg_twist": (-45, 35), "knee": (-5, 140, 0, 55), "ankle": (-35, 55, -35, 25)}),
    "tuck": (1, {"pitch": (-20, 45), "bend": (-5, 55), "thigh": (75, 135), "spread": (-5, 40), "knee": (90, 160),
                 "ankle": (-50, 30)}),
}  # fmt: skip

HANGING: dict[str, Range] = {"arm_forward": (-22, 22), "arm_out": (0, 26), "arm_twist": (-40, 65), "elbow": (0, 55)}
GESTURES: dict[str, Family] = {
    "hang": (22, {}),
    "carry": (14, {"arm_forward": (-35, 45), "arm_out": (2, 42), "arm_twist": (-35, 70), "elbow": (35, 135)}),
    "balance": (16, {"arm_forward": (-40, 55), "arm_out": (15, 80), "arm_twist": (-65, 80), "elbow": (-5, 95)}),
    "spread": (11, {"arm_forward": (-35, 45), "arm_out": (55, 120), "arm_twist": (-70, 85), "elbow": (-10, 90)}),
    "reach": (12, {"arm_forward": (30, 115), "arm_out": (-25, 60), "arm_twist": (-55, 60), "elbow": (-10, 115)}),
    "guard": (5, {"arm_forward": (10, 85), "arm_out": (-5, 55), "arm_twist": (-25, 55), "elbow": (85, 150)}),
    "throw": (4, {"arm_forward": (-15, 70), "arm_out": (50, 115), "arm_twist": (-85, 15), "elbow": (40, 140)}),
    "overhead": (8, {"arm_forward": (40, 160), "arm_out": (40, 150), "arm_twist": (-55, 45), "elbow": (-10, 100)}),
    "behind": (6, {"arm_forward": (-70, -10), "arm_out": (3, 55), "arm_twist": (-15, 85), "elbow": (-5, 110)}),
    "akimbo": (3, {"arm_forward": (-35, 10), "arm_out": (25, 62), "arm_twist": (45, 100), "elbow": (60, 125)}),
}

# One leg through a cycle from heel strike, in eighths.
WALK = {
    "thigh": (26, 19, 4, -9, -17, -2, 21, 29),
    "knee": (6, 22, 14, 9, 20, 60, 58, 16),
    "ankle": (0, 2, -7, -12, -4, 18, 2, -2),
}
RUN = {
    "thigh": (28, 18, -9, -21, -10, 18, 44, 42),
    "knee": (22, 46, 27, 27, 78, 102, 78, 30),
    "ankle": (-2, -22, 2, 26, 20, 8, 0, -2),
}
LIMITS = {"hip": (-40, 130), "knee": (-3, 145), "elbow": (-3, 148), "spread": (-25, 70), "ankle": (-40, 55)}
FOLDED_LIMITS = LIMITS | {"hip": (-40, 165), "knee": (-3, 160), "ankle": (-50, 55)}
BLENDED_SHARE = 0.25


def sample_angles(count: int, rng: np.random.Generator, folded: bool = False) -> Angles:
    """Everyday and athletic poses, and the passages between them. Thigh is replaced by hip, against the pelvis."""
    stances, limits = (FOLDED_STANCES, FOLDED_LIMITS) if folded else (STANCES, LIMITS)
    first, second = _sample_families(stances, count, rng), _sample_families(STANCES, count, rng)
    share = rng.uniform(0, 0.5, (count, 1)) * (rng.random((count, 1)) < BLENDED_SHARE)
    angles = {joint: first[joint] + share * (second[joint] - first[joint]) for joint in first}
    for joint, (low, high) in limits.items():
        angles[joint] = np.clip(angles[joint], low, high)
    overreach = np.maximum(np.hypot(angles["arm_forward"], angles["arm_out"]) / 172, 1)
    angles["arm_forward"] /= overreach
    angles["arm_out"] /= overreach
    return angles


def gait_curve(cycle: Range, phases: Floats) -> Floats:
    """A joint's angles from its row of WALK or RUN. A stride is one unit of phase."""
    return np.interp(phases, np.arange(len(cycle)) / len(cycle), cycle, period=1)


def _sample_families(families: Mapping[str, Family], count: int, rng: np.random.Generator) -> Angles:
    stances = _pick(families, count, rng)
    angles = _draw(STANDING, families, np.stack([stances, stances], axis=1), rng)
    gestures = _pick(GESTURES, 2 * count, rng).reshape(count, 2)
    alike = rng.random(count) < 0.55
    gestures[alike, 1] = gestures[alike, 0]
    angles |= _draw(HANGING, GESTURES, gestures, rng)

    names = np.array(list(families))[stances]
    _stride(angles, np.flatnonzero(names == "walk"), WALK, (20, 30), rng)
    _stride(angles, np.flatnonzero(names == "run"), RUN, (35, 95), rng)
    upright = (names != "tumble")[:, None]
    angles["hip"] = angles.pop("thigh") + upright * angles["pitch"][:, :1]
    return angles


def _pick(families: Mapping[str, Family], count: int, rng: np.random.Generator) -> Floats:
    odds = np.array([weight for weight, _ in families.values()], float)
    return rng.choice(len(odds), count, p=odds / odds.sum())


def _draw(
    usual: Mapping[str, Range], families: Mapping[str, Family], picks: Floats, rng: np.random.Generator
) -> Angles:
    """Draw each angle from the range of the family picked for it; picks is (poses, 2)."""
    likeness = rng.random((len(picks), 1)) ** 2  # how far the two sides move together
    angles = {}
    for joint, default in usual.items():
        ranges = np.array([np.resize(ranges.get(joint, default), (2, 2)) for _, ranges in families.values()])
        low, high = ranges[picks, [0, 1]].transpose(2, 0, 1)
        shares = rng.beta(1.6, 1.6, picks.shape)
        shares += likeness * (shares[:, :1] - shares)
        angles[joint] = low + shares * (high - low)
    return angles


def _stride(
    angles: Angles, rows: Floats, gait: Mapping[str, Range], arms: tuple[float, float], rng: np.random.Generator
) -> None:
    """Put the rows somewhere in a gait. Arms holds the usual swing of the shoulder and bend of the elbow."""
    phases = rng.random((len(rows), 1)) + np.array([0, 0.5])
    vigour = rng.uniform(0.55, 1.35, (len(rows), 1))
    for joint, cycle in gait.items():
        angles[joint][rows] = vigour * gait_curve(cycle, phases) + rng.normal(0, 6, phases.shape)
    angles["knee"][rows] += rng.uniform(0, 16, vigour.shape)

    free = rng.random(len(rows)) < 0.7  # the others keep their gesture
    rows, swing = rows[free], (-vigour * np.cos(2 * np.pi * (phases + 0.05)))[free]
    reach, elbow = arms
    angles["arm_forward"][rows] = reach * (swing - 0.3) + rng.normal(0, 9, swing.shape)
    angles["arm_out"][rows] = rng.uniform(3, 12 + 0.7 * reach, swing.shape)
    angles["arm_twist"][rows] = rng.normal(16, 22, swing.shape)
    angles["elbow"][rows] = elbow + 14 * swing + rng.normal(0, 0.1 * elbow + 9, swing.shape)
