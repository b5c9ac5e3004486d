"""Cast rays at a figure to find what has air behind it, what lies over what, and what encloses the bones."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from mathutils import Vector

from ....core.data.arrays import Bools, Floats, Ints
from ....core.data.triangles import from_segments, perpendicular, unit
from ...common.topology import flooded
from .figure import Figure, sharing

SAMPLES = 4000
# Lengths are metres on an adult.
NUDGE = 2e-5  # by which a ray starts off its surface
THICKEST_CLOTH, THICKEST_FOLD = 0.03, 0.08
SUNK = 0.005  # cloth may start this far under the skin
REACH = 0.2  # from cloth to what it covers
STATION_STEP = 0.015  # between rings of rays along a bone
RING = 8  # rays round a bone
RING_REACH = 0.6
OVERHANG, OVERHANG_SHARE = 0.008, 0.15  # by which a cuff is wider than what comes out of it; a share of its radius
FLARE = 1.12  # a cuff's radius over the least one of its sleeve
CUFF = 0.1  # how far up a limb an overhang tells of cloth
HIP_DEPTH = 0.12  # below the hip joints, where two legs have parted


def _sphere(count: int) -> Floats:
    """(count, 3) unit vectors on a Fibonacci spiral."""
    heights, angles = 1 - (2 * np.arange(count) + 1) / count, np.pi * (3 - 5**0.5) * np.arange(count)
    return np.c_[np.sqrt(1 - heights**2)[:, None] * np.c_[np.cos(angles), np.sin(angles)], heights]


_AIR_RAYS = _sphere(28)


@dataclass
class Behind:
    """What is behind each triangle, past its own lining."""

    airy: Bools  # the open air, as behind a cape or a hem
    beneath: Ints  # the triangle of another surface that it covers, or -1
    gaps: Floats  # m to that; 0 where there is none
    thickness: Floats  # m to its lining; 0 for a single sheet
    boneless: Bools  # a slab with no bone in it, as at the root of a skirt that is modelled solid


@dataclass
class Around:
    """What rays from the bones find of each triangle."""

    hull: Bools  # of a piece that is the first to enclose some bone
    overhangs: Bools  # of a piece that is wider than the limb which comes out of it
    flares: Bools  # of one that also widens towards its cuff, on the bone that it does so on
    skirt: Bools  # encloses both legs at once


def orient(figure: Figure) -> None:
    """Flip the normals of islands that are inside out."""
    rows = _samples(figure)
    away = np.zeros(len(figure.areas))
    away[rows] = (unit(from_bones(figure, figure.centres[rows])) * figure.normals[rows]).sum(1)
    votes = np.bincount(figure.islands, away) / np.maximum(np.bincount(figure.islands, away != 0), 1)
    figure.normals[votes[figure.islands] < -0.4] *= -1


def from_bones(figure: Figure, points: Floats) -> Floats:
    """(points, 3), m: the vector to each of (points, 3) from the nearest bone that lies inside the body."""
    anatomy = figure.anatomy
    bones = anatomy.trunk | anatomy.limbs | _roots(figure, anatomy.ends)
    vectors = from_segments(points[:, None], figure.skeleton.heads[bones], anatomy.tips[bones])
    return vectors[np.arange(len(points)), np.square(vectors).sum(2).argmin(1)]


def look_behind(figure: Figure) -> Behind:
    """Rays are cast from a sample of the triangles, and the others copy the nearest of those."""
    count, scale, cast = len(figure.areas), figure.scale, figure.tree.ray_cast
    airy, beneath, (gaps, thickness, walls) = np.zeros(count, bool), np.full(count, -1), np.zeros((3, count))
    rows, rays = _samples(figure), [Vector(ray) for ray in _AIR_RAYS]
    for row in rows.tolist():
        normal = Vector(figure.normals[row])
        point = Vector(figure.centres[row]) - NUDGE * scale * normal
        place, _, hit, distance = cast(point, -normal)
        if hit is not None and figure.normals[hit] @ normal < -0.3 and figure.islands[hit] == figure.islands[row]:
            walls[row] = distance
        if 0 < walls[row] < THICKEST_CLOTH * scale:
            thickness[row], point = distance, place - NUDGE * scale * normal
            place, _, hit, distance = cast(point, -normal)
        if hit is None or figure.normals[hit] @ normal < 0:
            _, _, above, _ = cast(point + 2 * NUDGE * scale * normal, normal, SUNK * scale)
            is_bare = not (thickness[row] or figure.is_weighted[row])  # a weighted face may be skin under tight cloth
            if above is not None and is_bare and figure.normals[above] @ normal > 0.8:
                beneath[row] = above
        elif distance < REACH * scale:
            beneath[row], gaps[row] = hit, distance
        airy[row] = any(cast(point, ray)[2] is None for ray in rays if ray.dot(normal) < 0)
    boneless, slabs = np.zeros(count, bool), np.flatnonzero((walls > 0) & (walls < THICKEST_FOLD * scale))
    middles = figure.centres[slabs] - walls[slabs, None] / 2 * figure.normals[slabs]
    boneless[slabs] = np.linalg.norm(from_bones(figure, middles), axis=1) > walls[slabs]
    is_thin_limb = (thickness > 0) & ~boneless
    airy[is_thin_limb], beneath[is_thin_limb], gaps[is_thin_limb], thickness[is_thin_limb] = False, -1, 0, 0
    source = flooded(rows, figure.piece_links, count)
    return Behind(airy[source], beneath[source], gaps[source], thickness[source], boneless[source])


def look_around(figure: Figure) -> Around:
    anatomy, joints, count = figure.anatomy, figure.skeleton.heads, len(figure.areas)
    seen, (cuffs, flares, skirt) = np.zeros(count), np.zeros((3, count), bool)
    step = STATION_STEP * figure.scale
    hips = _hips(figure)
    for bone in np.flatnonzero(anatomy.trunk | anatomy.limbs):
        span = anatomy.tips[bone] - joints[bone]
        if (length := float(np.linalg.norm(span))) < step:
            continue
        # A little beyond both joints, since a cuff often ends at one.
        stations = joints[bone] + np.arange(-2 * step, min(length, 99 * step) + 3 * step, step)[:, None] * span / length
        hits, radii = _rings(figure, stations, span / length)
        enclosed = (hits >= 0).sum(1) >= RING - 2
        enclosing = hits[enclosed][hits[enclosed] >= 0]
        np.add.at(seen, enclosing, figure.is_skinned[enclosing] | (figure.weights[enclosing, bone] > 0))
        if anatomy.limbs[bone]:
            for sleeve, is_flared in _sleeves(figure, hits, radii):
                cuffs[sleeve] = True
                flares |= is_flared & sharing(figure.pieces, sleeve) & (figure.weights[:, bone] > 0.25)
            if hips is not None and figure.anatomy.tips[bone, 2] < hips[2] > joints[bone, 2] - step:
                skirt[_skirt_triangles(figure, stations[enclosed], hits[enclosed], hips)] = True
    hull = np.bincount(figure.pieces, seen)[figure.pieces] >= RING
    for bone in np.flatnonzero(_roots(figure, anatomy.ends)):
        hull |= _end_pieces(figure, bone)
    if skirt.any() and hips is not None:
        heights = figure.centres[:, 2]
        between = (heights < hips[2]) & (figure.positions[figure.triangles, 2].max(1) > heights[skirt].min() - step)
        skirt = figure.grown(skirt, within=between)
    return Around(hull, sharing(figure.pieces, cuffs), flares, skirt)


def _samples(figure: Figure) -> Ints:
    """Rows spread evenly by area, away from the head, hands and feet, with at least one of each piece."""
    rows = np.flatnonzero(figure.weights[:, figure.anatomy.ends].sum(1) < 0.9)
    firsts = np.unique(figure.pieces, return_index=True)[1]
    return np.union1d(firsts, figure.sample(rows, SAMPLES) if len(rows) else rows)


def _roots(figure: Figure, bones: Bools) -> Bools:
    """(bones,): the chosen ones whose parent is not."""
    parents = figure.skeleton.parents
    return bones & ~(bones[parents] & (parents >= 0))


def _exits(figure: Figure, origin: Floats, rays: Floats) -> tuple[Ints, Floats]:
    """The first triangle that each of (rays, 3) leaves the figure by, or -1, and how far that is, m."""
    hits, distances = np.full(len(rays), -1), np.full(len(rays), np.inf)
    for index, ray in enumerate(rays.tolist()):
        _, _, hit, distance = figure.tree.ray_cast(origin, ray, RING_REACH * figure.scale)
        if hit is not None and figure.normals[hit] @ ray > 0:
            hits[index], distances[index] = hit, distance
    return hits, distances


def _rings(figure: Figure, stations: Floats, axis: Floats) -> tuple[Ints, Floats]:
    """(stations, RING) triangles and distances, m, of rays across the (3,) axis from (stations, 3) points on it."""
    across = perpendicular(axis)
    angles = 2 * np.pi * np.arange(RING)[:, None] / RING
    rays = np.cos(angles) * across + np.sin(angles) * np.cross(axis, across)
    hits, radii = zip(*(_exits(figure, station, rays) for station in stations), strict=True)
    return np.array(hits), np.array(radii)


def _sleeves(figure: Figure, hits: Ints, radii: Floats) -> Iterator[tuple[Ints, bool]]:
    """The triangles above each place where a thinner piece takes over on a limb, and whether they flare."""
    ranked = np.sort(radii, axis=1)
    middles = ranked[:, RING // 2]
    is_tube = np.isfinite(ranked[:, -2]) & (ranked[:, -2] < 2 * middles)
    for outer in np.flatnonzero(is_tube[:-2] & is_tube[2:]):
        both = (hits[outer] >= 0) & (hits[outer + 2] >= 0)
        drop = np.median(radii[outer, both] - radii[outer + 2, both])
        pieces, onward = (figure.pieces[hits[row, both]] for row in (outer, outer + 2))
        if drop > max(OVERHANG * figure.scale, OVERHANG_SHARE * middles[outer]) and (pieces != onward).mean() > 0.7:
            rows = np.arange(max(outer - round(CUFF / STATION_STEP), 0), outer + 1)
            rows = rows[is_tube[rows]]
            above = hits[rows][hits[rows] >= 0]
            is_flared = middles[rows[-3:]].max() > FLARE * middles[rows[: max(len(rows) // 2, 1)]].min()
            yield above[~np.isin(figure.pieces[above], onward[pieces != onward])], bool(is_flared)


def _hips(figure: Figure) -> Floats | None:
    """(3,), m: midway between the tops of the legs, if there are two."""
    anatomy, joints = figure.anatomy, figure.skeleton.heads
    spans = anatomy.tips - joints
    falls = anatomy.limbs & (-spans[:, 2] > 0.8 * np.linalg.norm(spans, axis=1))
    falls &= joints[:, 2] < np.median(joints[anatomy.trunk, 2])
    tops = np.flatnonzero(_roots(figure, falls))
    return joints[tops].mean(0) if len(tops) == 2 else None


def _skirt_triangles(figure: Figure, stations: Floats, hits: Ints, hips: Floats) -> Ints:
    """The (stations, RING) hits of those (stations, 3) in a leg from which a ray reaches the other leg unhindered."""
    found = [np.zeros(0, int)]
    for station, ring in zip(stations, hits, strict=True):
        across = 2 * (hips - station) * (1, 1, 0)
        low = station[2] < hips[2] - HIP_DEPTH * figure.scale
        if low and figure.tree.ray_cast(station, Vector(across).normalized(), np.linalg.norm(across))[2] is None:
            found.append(ring[ring >= 0])
    return np.concatenate(found)


def _end_pieces(figure: Figure, bone: int) -> Bools:
    """The pieces that enclose a head, a hand or a foot, as against hair, eyes and what is held."""
    joint = figure.skeleton.heads[bone]
    moved = figure.areas * figure.weights[:, bone]
    span = np.average(figure.centres, axis=0, weights=moved) - joint if moved.any() else np.zeros(3)
    depth = (0.1 if figure.anatomy.head[bone] else 0.03) * figure.scale
    hits, _ = _exits(figure, joint + span * min(1.0, depth / (float(np.linalg.norm(span)) + 1e-20)), _AIR_RAYS)
    hits = hits[hits >= 0]
    if not figure.anatomy.head[bone] and (moved * figure.is_skinned).any():
        hits = hits[figure.is_skinned[hits]]
    counts = np.bincount(figure.pieces[hits], minlength=figure.pieces.max() + 1)
    return counts[figure.pieces] >= max(counts.max() / 2, 1)
