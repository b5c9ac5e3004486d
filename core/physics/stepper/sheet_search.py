"""Contacts of cloth with itself, other layers and colliders: vertex against triangle, and edge against edge.

A pair is listed while it is still apart, if it could meet within the step, and so it keeps the side that it is on.
Where the side is known beforehand, cloth that is a little through is put back.
"""

from numba.cpython.unsafe.numbers import trailing_zeros

from ...data.arrays import Ints
from ..kernels.lanes import Lanes, Vector, bits, components, inlined, kernel, lane, load, spread, sqrt, vector, where
from ..kernels.particles import gather, move_of
from ..kernels.vectors import (
    TINY,
    any_lane,
    clamp,
    closest_on_triangle,
    cross,
    dot,
    larger,
    length,
    same,
    size,
    smaller,
    unit,
)
from .contacts import COLLIDER, COLLIDER_GUESSED, GUESSED, SURE, Found, add_contact
from .cuts import Edge, add_cuts
from .scene import SLACK, TRAVEL_SLACK, Scene, approach
from .sheets import Sheet
from .sides import COLLIDER_GAP, LAYER_GAP, may_not_cut, may_touch, padding, rules, thickest
from .tree import AXIS, CORNER, FIRST, NORMAL, REACH, SECOND, TRAVEL, bound, leaves_in, may_meet, shape, swept_box

EDGE_SHARE = 0.7  # of the gap, between two edges
FLAT = 0.5  # cosine; cloth whose normals are all this near one direction cannot touch itself
# The least height of a vertex over a triangle, as a share of its distance. Further aside it is over another.
OVER_CLOTH, OVER_COLLIDER = 0.85, 0.5


@inlined
def _widest(is_collider: bool, scale: float) -> float:
    return (COLLIDER_GAP if is_collider else LAYER_GAP) * scale


@inlined
def _kind(is_collider: bool, is_sure: bool) -> int:
    return (COLLIDER if is_sure else COLLIDER_GUESSED) if is_collider else (SURE if is_sure else GUESSED)


@inlined
def _vertex_against_leaf(scene: Scene, index: int, sheet: Sheet, leaf: int, is_collider: bool, found: Found) -> None:
    tree, traits, corners = sheet.tree, scene.traits, sheet.tree.corners
    first, second, facing = shape(tree, leaf, FIRST), shape(tree, leaf, SECOND), shape(tree, leaf, NORMAL)
    span = same(scene.particles, index) - shape(tree, leaf, CORNER)
    relative = move_of(scene.particles, index) * scene.substeps - shape(tree, leaf, TRAVEL)
    u, v, outside, _, _ = closest_on_triangle(first, second, span)
    miss, height, turning = span - first * u - second * v, dot(span, facing), components(shape(tree, leaf, REACH))[1]
    distance = length(miss)
    normal = where(outside, miss / distance, facing * where(height < 0, -1, 1))
    near = size(height) >= (OVER_COLLIDER if is_collider else OVER_CLOTH) * distance
    turning += thickest(traits, index)
    near = near & (distance < _widest(is_collider, scene.scale) + turning + approach(relative, normal, scene.scale))
    near = near & may_touch(index, sheet, leaf)
    if not any_lane(near):
        return
    w = 1 - u - v
    rest_span = same(traits, index) - gather(traits, corners, 3 * leaf)[0] * w
    rest_span -= gather(traits, corners, 3 * leaf + 1)[0] * u + gather(traits, corners, 3 * leaf + 2)[0] * v
    gap, side, depth, most = rules(scene, index, sheet, leaf, rest_span, facing)
    is_through = side * height < 0
    normal, distance = where(is_through, 0 - normal, normal), where(is_through, 0 - distance, distance)
    gap = smaller(gap + padding(scene, index, sheet, leaf, normal, facing), most)
    hits = bits(near & (distance + depth > 0) & (distance < gap + turning + approach(relative, normal, scene.scale)))
    while hits:
        hit, hits = trailing_zeros(hits), hits & (hits - 1)
        ids = index, corners[leaf, 0, hit], corners[leaf, 1, hit], corners[leaf, 2, hit]
        kind = _kind(is_collider, lane(side, hit) != 0)
        add_contact(found, kind, ids, (spread(1), 0 - w, 0 - u, 0 - v), normal, vector(0, 0, 0), distance, gap, hit)


@inlined
def _edge_against_edges(
    scene: Scene, edge: Edge, sheet: Sheet, leaf: int, corner: int, near: Lanes, is_collider: bool, found: Found
) -> None:
    """Against the edges that leave one corner of the flagged triangles."""
    particles, tree, traits, corners = scene.particles, sheet.tree, scene.traits, sheet.tree.corners
    first, second, start = shape(tree, leaf, FIRST), shape(tree, leaf, SECOND), same(particles, edge[0])
    along, span = same(particles, edge[1]) - start, start - shape(tree, leaf, CORNER)
    other = first if corner == 0 else second - first if corner == 1 else 0 - second
    span = span if corner == 0 else span - first if corner == 1 else span - second
    along_squared, both, other_squared = dot(along, along), dot(along, other), dot(other, other)
    determinant, on_along, on_other = along_squared * other_squared - both * both, dot(span, along), dot(span, other)
    s = (both * on_other - other_squared * on_along) / (determinant + TINY)
    t = (along_squared * on_other - both * on_along) / (determinant + TINY)
    near = near & (load(sheet.owns_edge, 3 * leaf + corner) > 0) & (determinant > 0.01 * along_squared * other_squared)
    near = near & (size(s - 0.5) < 0.52) & (size(t - 0.5) < 0.52)
    if not any_lane(near):
        return
    normal, onward, turning = unit(cross(along, other)), (corner + 1) % 3, components(shape(tree, leaf, REACH))[1]
    distance = dot(normal, span)
    normal, distance = normal * where(distance < 0, -1, 1), size(distance)
    move = move_of(particles, edge[0]) * (1 - s) + move_of(particles, edge[1]) * s
    reach = (
        turning
        + thickest(traits, edge[0])
        + approach(move * scene.substeps - shape(tree, leaf, TRAVEL), normal, scene.scale)
    )
    near = near & (distance < _widest(is_collider, scene.scale) * EDGE_SHARE + reach)
    if not any_lane(near):
        return
    rest_span = same(traits, edge[0]) * (1 - s) + same(traits, edge[1]) * s
    rest_span -= (
        gather(traits, corners, 3 * leaf + corner)[0] * (1 - t) + gather(traits, corners, 3 * leaf + onward)[0] * t
    )
    gap, side, depth, most = rules(scene, edge[0], sheet, leaf, rest_span, shape(tree, leaf, NORMAL))
    facing = dot(normal, shape(tree, leaf, NORMAL))
    side = spread(0) if is_collider else where(size(facing) > 0.7, side, 0)  # one face says nothing of a solid's edge
    is_through = side * facing < 0
    normal, distance = where(is_through, 0 - normal, normal), where(is_through, 0 - distance, distance)
    gap = smaller(
        gap * EDGE_SHARE + padding(scene, edge[0], sheet, leaf, normal, shape(tree, leaf, NORMAL)), most * EDGE_SHARE
    )
    hits = bits(near & (distance + depth > 0) & (distance < gap + reach))
    while hits:
        hit, hits = trailing_zeros(hits), hits & (hits - 1)
        ids = edge[0], edge[1], corners[leaf, corner, hit], corners[leaf, onward, hit]
        kind = _kind(is_collider, lane(side, hit) != 0)
        add_contact(found, kind, ids, (1 - s, s, t - 1, 0 - t), normal, vector(0, 0, 0), distance, gap, hit)


@inlined
def _edge_against_leaf(
    scene: Scene, edge: Edge, sheet: Sheet, leaf: int, is_collider: bool, touches: bool, found: Found
) -> None:
    """Look for cuts, and if it touches, also for contacts with the edges that the leaf answers for."""
    particles, tree = scene.particles, sheet.tree
    first, second, facing = shape(tree, leaf, FIRST), shape(tree, leaf, SECOND), shape(tree, leaf, NORMAL)
    start = same(particles, edge[0])
    along, span = same(particles, edge[1]) - start, start - shape(tree, leaf, CORNER)
    height, rise, (radius, turning, _) = dot(span, facing), dot(along, facing), components(shape(tree, leaf, REACH))
    furthest = spread(0)
    if touches:
        at_start = move_of(particles, edge[0]) * scene.substeps - shape(tree, leaf, TRAVEL)
        at_end = move_of(particles, edge[1]) * scene.substeps - shape(tree, leaf, TRAVEL)
        furthest = (1 + TRAVEL_SLACK) * sqrt(larger(dot(at_start, at_start), dot(at_end, at_end))) + turning
        furthest += (
            _widest(is_collider, scene.scale) * EDGE_SHARE + SLACK * scene.scale + thickest(scene.traits, edge[0])
        )
    beside = span - (first + second) * (1 / 3)
    beside += along * clamp(0 - dot(beside, along) / (dot(along, along) + TINY), 0, 1)
    near = (smaller(height, height + rise) < furthest) & (larger(height, height + rise) + furthest > 0)
    near = near & (dot(beside, beside) < (radius + furthest) * (radius + furthest))
    near = near & may_touch(edge[0], sheet, leaf) & may_touch(edge[1], sheet, leaf)
    if not any_lane(near):
        return
    cuts = near & (height * (height + rise) < 0)
    if any_lane(cuts):
        u, v, outside, _, _ = closest_on_triangle(first, second, span - along * (height / where(cuts, rise, 1)))
        cuts = cuts & (where(outside, 1, 0) == 0)
        cuts = cuts & may_not_cut(scene.traits, edge[0], sheet, leaf) & may_not_cut(scene.traits, edge[1], sheet, leaf)
        if any_lane(cuts):
            add_cuts(scene, edge, sheet, leaf, cuts, u, v, found)
    for corner in range(3 if touches else 0):
        _edge_against_edges(scene, edge, sheet, leaf, corner, near, is_collider, found)


@inlined
def _corner(sheet: Sheet, leaf: int, corner: int) -> Vector:
    origin = shape(sheet.tree, leaf, CORNER)
    return origin + shape(sheet.tree, leaf, CORNER + corner) if corner else origin


@inlined
def _leaf_against_leaf(
    scene: Scene, own: Sheet, leaf: int, far: Sheet, other: int, is_collider: bool, touches: bool, found: Found
) -> None:
    corners, travel = own.tree.corners[leaf], shape(own.tree, leaf, TRAVEL)
    slack, gap = components(shape(own.tree, leaf, REACH))[1] + SLACK * scene.scale, _widest(is_collider, scene.scale)
    for corner in range(3):
        start, onward = _corner(own, leaf, corner), (corner + 1) % 3
        near = may_meet(far.tree, other, start, start, travel, slack + gap)
        hits = bits(near & (load(own.owns_vertex, 3 * leaf + corner) > 0))
        while hits:
            hit, hits = trailing_zeros(hits), hits & (hits - 1)
            _vertex_against_leaf(scene, corners[corner, hit], far, other, is_collider, found)
        margin = slack + gap * EDGE_SHARE if touches else spread(0)
        near = may_meet(far.tree, other, start, _corner(own, leaf, onward), travel, margin)
        hits = bits(near & (load(own.owns_edge, 3 * leaf + corner) > 0))
        while hits:
            hit, hits = trailing_zeros(hits), hits & (hits - 1)
            tips = corners[(corner + 2) % 3, hit], own.far_tips[leaf, corner, hit]
            edge = corners[corner, hit], corners[onward, hit], tips[0], tips[1]
            _edge_against_leaf(scene, edge, far, other, is_collider, touches, found)


@inlined
def _are_flat(sheet: Sheet, leaf: int, other: int) -> bool:
    """Whether two leaves are neighbours that face the same way all over."""
    axis = unit(bound(sheet.tree, leaf, AXIS) + bound(sheet.tree, other, AXIS))
    if any_lane(
        smaller(dot(shape(sheet.tree, leaf, NORMAL), axis), dot(shape(sheet.tree, other, NORMAL), axis)) < FLAT
    ):
        return False
    matches = 0
    for slot in range(sheet.neighbour_starts[leaf], sheet.neighbour_starts[leaf + 1]):
        matches += sheet.neighbours[slot] == other
    return matches > 0


@kernel
def search_sheets(
    scene: Scene, cloth: Sheet, target: Sheet, is_collider: bool, first: int, end: int, near: Ints, found: Found
) -> None:
    """List the contacts of a run of the cloth's leaves with the target, which is the cloth itself or colliders."""
    margin = _widest(is_collider, scene.scale) + SLACK * scene.scale
    for leaf in range(first, end):
        low, high = swept_box(cloth.tree, leaf, same(target.tree.travel, 0))
        for slot in range(leaves_in(target.tree, low - margin, high + margin, near)):
            other = near[slot]
            if is_collider or (other >= leaf and not _are_flat(cloth, leaf, other)):
                for way in range(2 if is_collider or other != leaf else 1):
                    own, own_leaf, far, far_leaf = (target, other, cloth, leaf) if way else (cloth, leaf, target, other)
                    _leaf_against_leaf(scene, own, own_leaf, far, far_leaf, is_collider, way == 0, found)
