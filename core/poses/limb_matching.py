"""Find a recording's arms and legs from the lengths of its bones and from where it bends, in whatever pose it is."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..data.arrays import Bools, Floats, Ints
from ..data.outfit import lineage_of
from ..data.triangles import segment_distances, unit
from .humanoid import ARM_HINTS, HELPER_HINT, LEG_HINTS, is_named

# The usual value of each proportion, and the deviation of its logarithm. Misfits are sums of squared deviations.
SHIN, FOREARM = (0.98, 0.12), (0.8, 0.25)  # over the bone above
HIPS, SHOULDERS, TRUNK, ARM = (0.21, 0.35), (0.37, 0.28), (0.56, 0.22), (0.6, 0.17)  # over the leg
TWINS = (1.0, 0.08)  # a bone over its like on the other side
TWIST = 0.6  # the deviation of the angle between hips and shoulders, radians
MOST_MISFIT = 16.0  # of a pair of limbs, and again of the two pairs together
NAMED, UNBENT = -2.0, 4.0  # added for a joint with a fitting name, or else for one that the limb runs straight through
CLEAR_LEAD = 4.0  # of the best match over any that would move the rig otherwise
STIFF = np.cos(np.radians(15))  # a knee or an elbow that never bends further counts as run through
STRAIGHT = 0.03  # how far the joints along a bone may be off its line, and its length may vary, over its length
SHORTEST = 0.2  # an upper or lower bone, over the joints' usual distance from their middle
ALIKE = 0.97  # mean cosine between two bones that point the same way


class UnmatchedError(ValueError):
    """Says which part of a human figure was not found, to follow a colon."""


@dataclass
class _Pair:
    joints: Ints  # (2, 3): the upper, lower and end joint of each side
    misfit: float
    length: float  # of both bones
    width: float  # between the upper joints


def match_limbs(names: list[str], parents: Ints, places: Floats) -> tuple[Ints, Ints]:
    """The (2, 3) joints of the legs and of the arms, either side first. Places are (frames, joints, 3), in any unit."""
    lineage = lineage_of(parents)
    bones = _long_bones(lineage, places)
    limbs = [(upper, lower, end) for upper, lower in bones for start, end in bones if start == lower]
    legs = _pairs(limbs, bones, names, lineage, places, is_arm=False)
    legs = [leg for leg in legs if not is_named(names[leg.joints[0, 1]], ARM_HINTS[1])]
    if not legs:
        raise UnmatchedError("no two chains of its joints have the hip, knee and ankle of a pair of legs")
    arms = _pairs(limbs, bones, names, lineage, places, is_arm=True)
    figures = [
        (leg.misfit + arm.misfit + misfit, leg.joints, arm.joints)
        for leg in legs
        for arm in arms
        if (misfit := _misfit_together(leg, arm, lineage, places)) < MOST_MISFIT
    ]
    if not figures:
        likeliest = min(legs, key=lambda leg: leg.misfit).joints[0]
        raise UnmatchedError(
            f"{_quoted(names, likeliest)} may be a leg, but no two chains of its joints have the shoulder, elbow and "
            "wrist of a pair of arms to go with it"
        )
    (least, *best), *rivals = sorted(figures, key=lambda figure: figure[0])
    for misfit, *rival in rivals:
        for kind, one, other in zip(("a leg", "an arm"), best, rival, strict=True):
            if misfit < least + CLEAR_LEAD and not any(point_alike(places, one, way) for way in (other, other[::-1])):
                side = int(set(one[0]) == set(other[0]))
                raise UnmatchedError(
                    f"{kind} may be {_quoted(names, one[side])}, or else {_quoted(names, other[side])}"
                )
    return best[0], best[1]


def point_alike(places: Floats, one: Ints, other: Ints) -> bool:
    """Whether two choices of (2, 3) joints give the same pair of limbs, in (frames, joints, 3) places."""
    first, second = (unit(np.diff(places[:, joints], axis=2)) for joints in (one, other))
    return bool(((first * second).sum(3).mean(0) > ALIKE).all())


def _quoted(names: list[str], joints: Ints) -> str:
    return " > ".join(f'"{names[joint]}"' for joint in joints)


def _long_bones(lineage: Bools, places: Floats) -> dict[tuple[int, int], Floats]:
    """The (frames, 3) span from a joint to each one below it that it reaches in a straight line of one length."""
    # Medians, since a root may stay behind at the origin.
    size, bones = np.median(np.linalg.norm(places - np.median(places, axis=1, keepdims=True), axis=2)), {}
    for end, start in np.argwhere(lineage).tolist():
        span = places[:, end] - places[:, start]
        lengths = np.linalg.norm(span, axis=1)
        length = np.median(lengths)
        if length <= SHORTEST * size or np.quantile(np.abs(lengths - length), 0.8) > STRAIGHT * length:
            continue
        between = np.setdiff1d(np.flatnonzero(lineage[end] & lineage[:, start]), (start, end))
        off_line = segment_distances(places[:, between], places[:, [start]], places[:, [end]])
        # Of several joints in one place, the last turns the bone.
        is_last = (np.linalg.norm(places[:, between] - places[:, [start]], axis=2).mean(0) > STRAIGHT * length).all()
        if is_last and (np.quantile(off_line, 0.9, axis=0) < STRAIGHT * length).all():
            bones[start, end] = span
    return bones


def _misfit(value: float, usual: tuple[float, float]) -> float:
    return float((np.log(max(value, 1e-9) / usual[0]) / usual[1]) ** 2)


def _pairs(
    limbs: list[tuple[int, int, int]],
    bones: dict[tuple[int, int], Floats],
    names: list[str],
    lineage: Bools,
    places: Floats,
    is_arm: bool,
) -> list[_Pair]:
    """The limbs that could be each other's twins."""
    lengths = {bone: float(np.median(np.linalg.norm(span, axis=1))) for bone, span in bones.items()}

    def is_part_of_longer(bone: tuple[int, int], shared: int) -> bool:
        """As the stretch up to a twist joint is. `shared` is the end that the two have in common."""
        longer = (one for one in bones if one[shared] == bone[shared] and lengths[one] > 1.05 * lengths[bone])
        return any((unit(bones[one]) * unit(bones[bone])).sum(1).min() > 1 - STRAIGHT**2 for one in longer)

    misfits = {}
    for limb in limbs:
        upper, lower = limb[:2], limb[1:]
        if (misfit := _misfit(lengths[lower] / lengths[upper], FOREARM if is_arm else SHIN)) < MOST_MISFIT:
            hints = zip(limb, ARM_HINTS if is_arm else LEG_HINTS, strict=True)
            named = [is_named(names[joint], hint) > is_named(names[joint], HELPER_HINT) for joint, hint in hints]
            is_stiff = (unit(bones[upper]) * unit(bones[lower])).sum(1).min() > STIFF
            unbent = is_part_of_longer(upper, 1), is_stiff, is_part_of_longer(lower, 0)
            misfits[limb] = misfit + np.where(named, NAMED, np.multiply(UNBENT, unbent)).sum()
    pairs = []
    for one, other in combinations(misfits, 2):
        if lineage[one[2], other[0]] or lineage[other[2], one[0]]:
            continue
        sizes = np.array([[lengths[limb[:2]], lengths[limb[1:]]] for limb in (one, other)])
        misfit = (misfits[one] + misfits[other]) / 2 + sum(_misfit(ratio, TWINS) for ratio in sizes[0] / sizes[1])
        length, width = sizes.sum() / 2, np.median(np.linalg.norm(places[:, one[0]] - places[:, other[0]], axis=1))
        fork = np.flatnonzero(lineage[one[0]] & lineage[other[0]])[-1:]
        reaches = np.linalg.norm(places[:, [one[0], other[0]]] - places[:, fork], axis=2).mean(0) if len(fork) else 0
        misfit += _misfit(1 + np.ptp(reaches) / length, TWINS)  # twins start equally far from where they part
        misfit += 0 if is_arm else _misfit(width / length, HIPS)
        if misfit < MOST_MISFIT:
            pairs.append(_Pair(np.array([one, other]), misfit, length, width))
    return pairs


def _misfit_together(leg: _Pair, arm: _Pair, lineage: Bools, places: Floats) -> float:
    misfit = _misfit(arm.length / leg.length, ARM) + _misfit(arm.width / leg.length, SHOULDERS)
    hips, shoulders = leg.joints[:, 0], arm.joints[:, 0]
    if misfit > MOST_MISFIT or lineage[arm.joints[:, 2]][:, hips].any() or lineage[hips][:, shoulders].any():
        return np.inf
    trunk = np.linalg.norm(places[:, shoulders].mean(1) - places[:, hips].mean(1), axis=1)
    across = unit(np.diff(places[:, [hips, shoulders]], axis=2)[:, :, 0])
    twist = np.arccos(np.median(np.abs((across[:, 0] * across[:, 1]).sum(1))).clip(0, 1))
    return misfit + (twist / TWIST) ** 2 + _misfit(np.median(trunk) / leg.length, TRUNK)
