"""Contacts with the body and the floor, for probes: the cloth's vertices, and samples inside its large triangles.

Each probe looks for two things: the nearest skin that it covers and that faces as it does, and the nearest other skin.
It is taken to be under either only about as deep as it or a neighbour was a step ago. So it neither loses a limb that
presses hard, nor mistakes the far side of a finger for something that it is in.
A limb that the cloth does not cover may lift only loose cloth, and not where it has pierced that. Elsewhere only its
side towards the body counts, which takes the cloth under it.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from ...data.arrays import Bools, Floats, Ints
from ..constants import SIDEWAYS_SHARE, SIDEWAYS_SLACK, WIDTH
from ..kernels.lanes import (
    Lanes,
    Vector,
    bits,
    components,
    first_lane,
    inlined,
    kernel,
    lane,
    least,
    load,
    spread,
    store,
    vector,
    where,
)
from ..kernels.particles import gather, gather_moves
from ..kernels.vectors import any_lane, closest_on_triangle, dot, larger, length, read, same, smaller, unit
from .contacts import COLLIDER, FOREIGN_SKIN, OWN_SKIN, Found, add_contact
from .scene import SLACK, Scene, approach
from .tree import CORNER, FAR, FIRST, NORMAL, SECOND, Tree, leaves_in, lower, may_meet, shape, upper, whole_box

# Lengths are metres on an adult.
OWN_GAP, FOREIGN_GAP, FLOOR_GAP = 0.004, 0.003, 0.002
DEEPER = 0.005  # than a step ago, that a probe may be found
DEEPEST_OWN, DEEPEST_FOREIGN = 0.1, 0.025
PLY = 0.001  # the room that each layer is given in a pinch
OPPOSED = -0.5  # cosine between two skins that pinch
PRESSING = -0.3  # cosine between the cloth and foreign skin, below which that presses from outside
OWN, FOREIGN, PIERCED, LOOSE = range(4)


class Skin(NamedTuple):
    """Probes come in blocks, and those of the particles come first, in their order."""

    tree: Tree
    corners: Ints  # (blocks, 3, WIDTH) particles
    weights: Floats  # (blocks, 3, WIDTH), of those
    traits: Floats  # (blocks, 3, WIDTH): the probe's share of the gap, the layers above it, and its patch
    covers: Bools  # (patches, leaves): whether the skin may be what the cloth lies on
    is_clothed: Bools  # (leaves,)
    is_stand_in: Bools  # (leaves,)
    depths: Floats  # (2, probes), m, that each is under its own skin and under foreign skin
    allowed: Floats  # rows like particles: the most of those two around each, 1 if it is pierced, and 1 if it is loose


class Nearest(NamedTuple):
    """One thread's memory for the own and the foreign skin of a block."""

    squares: Floats  # (2, WIDTH), m²
    leaves: Ints  # (2, WIDTH)
    corners: Ints  # (2, 3, WIDTH)
    flags: Floats  # (3, WIDTH): 1 if the probe covers its foreign skin, if that is clothed, if its own is a stand-in


def nearest_memory() -> Nearest:
    floats, ints = np.zeros((5, WIDTH), np.float32), np.zeros((2, 3, WIDTH), np.int32)
    return Nearest(floats[:2], ints[:, 0].copy(), ints, floats[2:])


@kernel
def spread_depths(skin: Skin, edges: Ints) -> None:
    for kind in (OWN, FOREIGN):
        for index in range(len(skin.allowed)):
            skin.allowed[index, kind] = skin.depths[kind, index]
        for edge in range(len(edges)):
            a, b = edges[edge, 0], edges[edge, 1]
            skin.allowed[a, kind] = max(skin.allowed[a, kind], skin.depths[kind, b])
            skin.allowed[b, kind] = max(skin.allowed[b, kind], skin.depths[kind, a])
        for probe in range(len(skin.allowed), skin.depths.shape[1]):
            for corner in range(3 if skin.depths[kind, probe] > 0 else 0):
                index = skin.corners[probe // WIDTH, corner, probe % WIDTH]
                skin.allowed[index, kind] = max(skin.allowed[index, kind], skin.depths[kind, probe])


@inlined
def _one(value: Vector, chosen: int) -> Vector:
    x, y, z = components(value)
    return vector(lane(x, chosen), lane(y, chosen), lane(z, chosen))


@inlined
def _try_leaf(
    tree: Tree, leaf: int, point: Vector, facing: Vector, limits: tuple[float, float], probe: int, nearest: Nearest
) -> None:
    """Keep the leaf's triangles that are the probe's nearest so far.

    Those whose cosine with the facing is above the first limit are its own, and those up to the second are foreign.
    """
    first, second, span = shape(tree, leaf, FIRST), shape(tree, leaf, SECOND), point - shape(tree, leaf, CORNER)
    u, v, _, _, _ = closest_on_triangle(first, second, span)
    miss, alike = span - first * u - second * v, dot(shape(tree, leaf, NORMAL), facing)
    for kind in range(2):
        squares = where(alike > limits[0] if kind == OWN else alike <= limits[1], dot(miss, miss), FAR)
        if any_lane(squares < nearest.squares[kind, probe]):
            nearest.squares[kind, probe], nearest.leaves[kind, probe] = least(squares), leaf
            for corner in range(3):
                nearest.corners[kind, corner, probe] = tree.corners[leaf, corner, first_lane(squares == least(squares))]


@inlined
def _touch(scene: Scene, point: Vector, nearest: Nearest, kind: int, depth: Lanes) -> tuple[Lanes, Vector, Vector]:
    """The signed distances to the nearest skin of a kind, m, the way out, and that skin's move in a substep.

    The distance is FAR if there is none, or if the point is beside it or more than this depth under it.
    """
    particles, normals, ids, row = scene.particles, scene.normals, nearest.corners, 3 * kind
    origin = gather(particles, ids, row)[0]
    first, second = gather(particles, ids, row + 1)[0] - origin, gather(particles, ids, row + 2)[0] - origin
    u, v, _, _, _ = closest_on_triangle(first, second, point - origin)
    miss, normal, move = point - origin - first * u - second * v, vector(0, 0, 0), vector(0, 0, 0)
    for corner, weight in enumerate((1 - u - v, u, v)):
        normal += gather(normals, ids, row + corner)[0] * weight
        move += gather_moves(particles, ids, row + corner) * weight
    normal, distance = unit(normal), length(miss)
    height = dot(miss, normal)
    is_clear = (height > 0) & (distance > 0.5 * PLY * scene.scale)
    is_under = distance * distance < height * height * (1 + SIDEWAYS_SHARE**2) + (SIDEWAYS_SLACK * scene.scale) ** 2
    signed = where(is_clear, distance, where(is_under & (height + depth > 0), height, FAR))
    return where(load(nearest.squares, kind) < FAR, signed, FAR), where(is_clear, miss / distance, normal), move


@inlined
def _pinched_gaps(room: Lanes, layers_above: Lanes, is_clothed: Lanes, scale: float) -> tuple[Lanes, Lanes]:
    """The most that own and foreign skin keep, m, with this room between them, which is negative where they overlap.

    Flesh gives way in a pinch, and a mesh does not. So the clothes of both sides meet halfway, inside the body.
    """
    ply = PLY * scale
    own = where(is_clothed, room * 0.5 - (1 + 1.5 * layers_above) * ply, larger(room * 0.5, 1.5 * ply))
    return own, smaller(room * 0.5 + ply, room - own)


@kernel
def search_skin(scene: Scene, skin: Skin, first: int, end: int, nearest: Nearest, near: Ints, found: Found) -> None:
    """For a run of the blocks."""
    tree, scale, particles, corners = skin.tree, scene.scale, scene.particles, skin.corners
    for block in range(first, end):
        weights = components(read(skin.weights, block))
        share, layers_above, patches = components(read(skin.traits, block))
        point, move, facing, allowed = vector(0, 0, 0), vector(0, 0, 0), vector(0, 0, 0), vector(0, 0, 0)
        mobility, exposed = spread(0), spread(0)
        for corner in range(3):
            row, weight = 3 * block + corner, weights[corner]
            position, inverse_mass = gather(particles, corners, row)
            point, mobility = point + position * weight, mobility + inverse_mass * weight
            move += gather_moves(particles, corners, row) * weight
            facing += gather(scene.normals, corners, row)[0] * weight
            depths, is_loose = gather(skin.allowed, corners, row)
            allowed, exposed = upper(allowed, depths), larger(exposed, is_loose * (DEEPEST_FOREIGN * scale))
        own_depth, foreign_depth, pierced = components(allowed + vector(DEEPER, DEEPER, 0) * scale)
        own_depth = smaller(own_depth, DEEPEST_OWN * scale)
        foreign_depth = smaller(foreign_depth, where(pierced > 0, DEEPEST_OWN, DEEPEST_FOREIGN) * scale)
        reach = larger(larger(own_depth, larger(foreign_depth, exposed)), (share * OWN_GAP + 2 * SLACK) * scale)
        travel = move * scene.substeps
        arrival = point + travel - same(tree.travel, 0)
        low, high = whole_box(lower(point, arrival) - reach, upper(point, arrival) + reach)
        store(nearest.squares, OWN, spread(FAR))
        store(nearest.squares, FOREIGN, spread(FAR))
        for slot in range(leaves_in(tree, low, high, near)):
            leaf = near[slot]
            hits = bits(may_meet(tree, leaf, point, point, travel, reach) & (mobility > 0))
            while hits:
                hit, hits = trailing_zeros(hits), hits & (hits - 1)
                is_covered = skin.covers[int(lane(patches, hit)), leaf]
                may_lift = lane(exposed, hit) > 0 and lane(pierced, hit) == 0
                limits = (0.0, 0.0) if is_covered else (FAR, FAR if may_lift else PRESSING)
                limits = (limits[0], -FAR if skin.is_stand_in[leaf] else limits[1])  # nobody sees cloth in that
                _try_leaf(tree, leaf, _one(point, hit), _one(facing, hit), limits, hit, nearest)
        own, out, own_move = _touch(scene, point, nearest, OWN, own_depth)
        for probe in range(WIDTH):
            leaf = nearest.leaves[FOREIGN, probe]
            nearest.flags[0, probe] = skin.covers[int(lane(patches, probe)), leaf]
            nearest.flags[1, probe] = skin.is_clothed[leaf]
            nearest.flags[2, probe] = skin.is_stand_in[nearest.leaves[OWN, probe]]
        # Of a limb that it does not cover, a probe sees every side. So if the nearest is above it, it is inside.
        foreign_depth = where(load(nearest.flags, 0) > 0, foreign_depth, larger(foreign_depth, exposed))
        foreign, away, foreign_move = _touch(scene, point, nearest, FOREIGN, foreign_depth)
        store(skin.depths, block, larger(0 - own, 0))

        own_gap, foreign_gap = share * (OWN_GAP * scale), smaller(share, 1) * (FOREIGN_GAP * scale)
        if any_lane(load(nearest.flags, 2) > 0):
            # The stand-in for deleted skin is a guess that nobody sees, so cloth may be as deep in it as the guide is.
            guided = own - dot(out, point)
            for corner in range(3):
                guided += dot(out, gather(scene.guide, corners, 3 * block + corner)[0]) * weights[corner]
            own_gap = where(
                load(nearest.flags, 2) > 0, smaller(own_gap, larger(guided, -DEEPEST_FOREIGN * scale)), own_gap
            )
        is_pinched = (larger(own, foreign) < FAR) & (dot(out, away) < OPPOSED)
        foreign = where(is_pinched & (foreign < -DEEPEST_FOREIGN * scale), FAR, foreign)
        store(skin.depths, len(corners) + block, larger(0 - foreign, 0))
        if any_lane(is_pinched):
            most_own, most_foreign = _pinched_gaps(own + foreign, layers_above, load(nearest.flags, 1) > 0, scale)
            own_gap = where(is_pinched, smaller(own_gap, most_own), own_gap)
            foreign_gap = where(is_pinched, smaller(foreign_gap, most_foreign), foreign_gap)
        both = (foreign, foreign_gap, away, foreign_move), (own, own_gap, out, own_move)
        for kind, (distance, gap, normal, drift) in zip((FOREIGN_SKIN, OWN_SKIN), both):  # noqa: B905
            hits = bits(distance < gap + SLACK * scale + approach(travel - drift * scene.substeps, normal, scale))
            while hits:
                hit, hits = trailing_zeros(hits), hits & (hits - 1)
                ids = corners[block, 0, hit], corners[block, 1, hit], corners[block, 2, hit], corners[block, 0, hit]
                add_contact(found, kind, ids, weights + (spread(0),), normal, drift, distance, gap, hit)


@kernel
def search_floor(scene: Scene, height: float, end: int, found: Found) -> None:
    """For the particles up to the end, and a floor at this height, m."""
    weights, gap = (spread(1), spread(0), spread(0), spread(0)), FLOOR_GAP * scene.scale
    for index in range(end):
        distance = scene.particles[index, 2] - height
        if distance + 2 * min(scene.particles[index, 6], 0.0) * scene.substeps < gap + 2 * SLACK * scene.scale:
            ids = index, index, index, index
            add_contact(
                found, COLLIDER, ids, weights, vector(0, 0, 1), vector(0, 0, 0), spread(distance), spread(gap), 0
            )
