"""Decide each triangle's role. Shape, weights and the skeleton decide; names settle only what they leave open."""

from dataclasses import dataclass

import numpy as np

from ....core.data.arrays import Bools, Ints
from ....core.data.roles import Role
from .figure import Figure, sharing
from .traits import POINTS, Traits

# Lengths are metres on an adult.
ANKLE = 0.25  # height, at most
LOOSE_GAP = 0.012  # between loose cloth and what it covers
TOUCHING, NEAR_CLOTH = 0.012, 0.08  # how near some of an attachment is to its cloth, and how near most of it is


@dataclass
class Verdict:
    """For each triangle."""

    roles: Ints
    candidates: Bools  # looks like clothing, but was not taken
    skin: Bools  # must not move even if its material is named as cloth: it is of one piece with a hand, foot or face


def decide(figure: Figure, named: Bools | None = None) -> Verdict:
    """Named are the (triangles,) that the artist chose as cloth. Nothing else is then taken for it."""
    traits = Traits(figure)
    cloth, candidates = _clothes(traits)
    flaps = _flaps(traits, traits.skin_pieces)
    sheets = _sheets(traits, flaps | cloth & traits.skin_pieces)  # not small flaps: a collar would only crumple
    skin = traits.skin_pieces & ~cloth & ~(sheets if sheets.any() else flaps)
    skin |= _under_own_flaps(traits, cloth)
    if named is not None:
        skin |= _trinkets(traits, named & ~skin)
        candidates, cloth = (candidates | cloth) & ~named, named
    body = (traits.around.hull | _inner_limbs(traits)) & ~cloth & ~traits.footwear
    if (body & ~traits.named_as_no_cloth).any():
        body &= ~traits.named_as_no_cloth
    # What is sewn to the body is a part of it, and cloth must keep out of tight clothes too.
    body |= sharing(figure.islands, body) & ~traits.footwear & ~traits.named_as_no_cloth
    body |= candidates & sharing(figure.owners, body)
    roles = np.where(cloth, Role.CLOTH, np.where(body, Role.BODY, Role.ALONE))
    roles[_attachments(traits, roles, candidates & (named is not None))] = Role.ATTACHMENT
    return Verdict(roles, candidates & ~cloth & (roles != Role.ATTACHMENT), skin)


def _clothes(traits: Traits) -> tuple[Bools, Bools]:
    """What is taken as cloth, and what could be."""
    figure, behind, around = traits.figure, traits.behind, traits.around
    heights = figure.centres[:, 2] - figure.centres[:, 2].min()
    is_low = figure.area_by(figure.islands, heights > ANKLE * traits.scale) == 0
    excluded = traits.end_pieces | traits.footwear | traits.named_as_no_cloth | is_low
    possible = ~(traits.skin_pieces | excluded)
    is_free = behind.airy | around.skirt
    hangs = possible & (figure.share_by(figure.pieces, is_free) > np.where(around.hull, 0.5, 0.2))
    lies_over = possible & (figure.share_by(figure.pieces, traits.covers | behind.airy) > 0.5)
    lies_over &= ~traits.solids
    cloth, candidates = np.zeros((2, len(possible)), bool)

    # Whole pieces that hang or lie over the body, and the skirts or tails of pieces that enclose it.
    for rows in figure.groups(hangs | lies_over | _flaps(traits, around.hull & ~excluded)):
        if traits.is_sheet(rows) and traits.is_worn(rows):
            if figure.mean(is_free, rows) > (0.25 if hangs[rows].any() else 0.5):
                cloth[rows] = True
            elif figure.mean(lies_over, rows) > 0.5:
                loose = figure.mean(behind.gaps, rows) > LOOSE_GAP * traits.scale
                (cloth if loose or not traits.in_skin_mesh[rows[0]] else candidates)[rows] = True

    # Grow each loose flap over the part of its piece that still covers something.
    covering = cloth | (figure.closed(traits.covers & (traits.on_ends < 0.5)) & around.hull)
    cloth = figure.grown(cloth, within=covering)

    fitted, more_candidates = _fitted_clothes(traits, possible & ~cloth & ~candidates, cloth)
    cloth |= fitted
    return cloth | _insets(traits, cloth, possible), candidates | more_candidates


def _fitted_clothes(traits: Traits, undecided: Bools, hanging: Bools) -> tuple[Bools, Bools]:
    """As _clothes, where the skin was deleted and clothes are all that encloses the bones."""
    figure, around = traits.figure, traits.around
    spans_limbs = figure.share_by(figure.pieces, traits.weights[:, figure.anatomy.limbs].sum(1)) > 0.2
    has_cuffs = around.overhangs & spans_limbs & ~traits.solids
    is_clothing = has_cuffs | ~traits.in_skin_material | ~figure.is_weighted | traits.named_as_cloth
    fitted = undecided & around.hull & is_clothing
    cloth, candidates, baggy, sleeves = np.zeros((4, len(fitted)), bool)
    for rows in figure.groups(fitted):
        if traits.is_sheet(rows):
            candidates[rows], bends = True, not traits.is_rigid(rows)
            is_own_object = figure.areas[rows].sum() > 0.75 * figure.area_by(figure.owners)[rows[0]]
            cloth[rows] = bends and is_own_object and not traits.in_skin_mesh[rows[0]]
            baggy[rows] = bends and figure.mean(spans_limbs, rows) > 0.5
    for rows in figure.groups(fitted & figure.closed(around.flares)):
        sleeves[rows] = traits.is_sheet(rows) and not np.isin(rows, traits.behind.beneath[hanging]).any()
    # Fitted clothes gain little from draping, so they become cloth only if the figure wears nothing looser.
    if not hanging.any() and (baggy & around.overhangs).any():
        cloth |= baggy
    return cloth | sleeves, candidates


def _flaps(traits: Traits, chosen: Bools) -> Bools:
    """The loose parts of the chosen triangles, such as a skirt that is one piece with the body."""
    loose = traits.behind.airy | (traits.behind.gaps > LOOSE_GAP * traits.scale / 2) | traits.around.skirt
    chosen = chosen & (traits.on_ends < 0.5)
    return traits.figure.closed(chosen & (loose | traits.behind.boneless)) & chosen


def _under_own_flaps(traits: Traits, cloth: Bools) -> Bools:
    """What a skirt covers of its own island, such as pants. Cloth does not collide with itself, so that is body."""
    figure, beneath = traits.figure, traits.behind.beneath
    rows = np.flatnonzero(cloth & traits.covers & (figure.islands[beneath] == figure.islands))
    covered = np.isin(np.arange(len(cloth)), beneath[rows])
    return figure.closed(covered) & traits.around.hull & ~cloth


def _sheets(traits: Traits, chosen: Bools) -> Bools:
    found = np.zeros(len(chosen), bool)
    for rows in traits.figure.groups(chosen):
        found[rows] = traits.is_sheet(rows)
    return found


def _trinkets(traits: Traits, chosen: Bools) -> Bools:
    """Small things, such as beads, that share the skin's mesh and material and are far from the chosen sheets."""
    figure, found = traits.figure, np.zeros(len(chosen), bool)
    with_skin = chosen & traits.in_skin_material & traits.in_skin_mesh
    if with_skin.any() and (sheets := _sheets(traits, chosen)).any():
        cloth = figure.surface(sheets)
        for rows in figure.groups(with_skin & ~sheets):
            found[rows] = not cloth.is_near(
                figure.centres[figure.sample(rows, POINTS)], NEAR_CLOTH * traits.scale
            ).any()
    return found


def _insets(traits: Traits, cloth: Bools, possible: Bools) -> Bools:
    """Patches and trims that are sewn to cloth and to nothing else."""
    figure, found = traits.figure, np.zeros(len(cloth), bool)
    for rows in figure.groups(~cloth & sharing(figure.islands, cloth), across_forks=True):
        small = figure.areas[rows].sum() < 0.5 * figure.area_by(figure.islands, cloth)[rows[0]]
        is_skin = traits.in_skin_material[rows].any() and not traits.in_skin_material[cloth].any()
        is_band = figure.on_rim[rows].any() and (traits.around.hull & ~traits.around.overhangs)[rows].all()
        found[rows] = small and possible[rows].all() and not is_skin and not is_band
    return found


def _inner_limbs(traits: Traits) -> Bools:
    """In a body built of overlapping solids: those that enclose a bone, but that its rays did not hit first."""
    figure = traits.figure
    found = np.zeros(len(traits.solids), bool)
    for rows in figure.groups(traits.solids & figure.is_skinned & ~traits.around.hull, across_forks=True):
        found[rows] = figure.mean(traits.on_head, rows) < 0.9 and traits.goes_round(rows)
    return found


def _attachments(traits: Traits, roles: Ints, other_clothes: Bools) -> Bools:
    """Islands that lie on the cloth, or on one another."""
    figure, cloth = traits.figure, roles == Role.CLOTH
    attached = np.zeros(len(roles), bool)
    if not cloth.any():
        return attached
    free = (roles == Role.ALONE) & ~other_clothes & (figure.share_by(figure.islands, traits.on_ends) < 0.3)
    hosts, waiting, bulky = figure.surface(cloth), [], np.zeros(len(roles), bool)
    for rows in figure.groups(free & ~traits.named_as_no_cloth, across_forks=True):
        corners = np.unique(figure.triangles[rows])
        some = figure.positions[corners[:: len(corners) // 30 + 1]]
        points = np.vstack([some, figure.centres[figure.sample(rows, 10)]])
        if hosts.is_near(points, NEAR_CLOTH * traits.scale).mean() > 0.9:
            waiting.append((rows, points))
        else:
            bulky[rows] = True
    # The straps of a backpack stay with the backpack.
    luggage = figure.share_by(figure.owners, bulky) > 0.5
    waiting = [(rows, points) for rows, points in waiting if not luggage[rows[0]]]
    for _ in range(2):
        hosts = figure.surface(cloth | attached) if attached.any() else hosts
        for rows, points in waiting:
            attached[rows] = hosts.is_near(points, TOUCHING * traits.scale).any()
    return attached
