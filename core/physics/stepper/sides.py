"""The rules between two sheets: which may touch, how far apart they keep, and on which side, if that is known.

It is known from the order of layers, from plies that are modelled on each other, and for a closed collider.
"""

from ...data.arrays import Floats
from ..kernels.lanes import Lanes, Vector, components, inlined, lane, load, spread, where
from ..kernels.particles import gather, gather_moves, gather_rest
from ..kernels.vectors import cross, dot, larger, length, read, same, size, unit
from .scene import EXEMPT, INNER, LAYER, OUTER, OWNER, Scene
from .sheets import Sheet
from .tree import FAR

# Lengths are metres on an adult.
SELF_GAP, LAYER_GAP, COLLIDER_GAP = 0.0025, 0.003, 0.004
MODELLED_SHARE = 0.7  # the gap's most, of the distance at rest
PUT_BACK, PUT_OUT = 0.006, 0.002  # how far on the wrong side of cloth, and of a collider, a known side is restored
PLY_REACH, LEAST_PLY = 0.015, 0.0003  # cloth that is modelled between these distances over itself is a ply
STACKED = 0.2  # cloth that is further apart at rest, as a cuff is from a skirt, has no order
ALIKE = 0.6  # cosine between layers or plies whose order counts


@inlined
def may_touch(index: int, sheet: Sheet, leaf: int) -> Lanes:
    """Flags for the triangles of a leaf that have no corner in the particle's cluster."""
    (a, b, c), own = components(read(sheet.numbers, leaf)), sheet.clusters[index]
    return (load(sheet.real, leaf) > 0) & (a != own) & (b != own) & (c != own)


@inlined
def may_not_cut(traits: Floats, index: int, sheet: Sheet, leaf: int) -> Lanes:
    """Flags for a particle and a leaf's triangles. Cloth that is modelled through itself is left so."""
    owner, exempt, _ = components(gather_moves(traits, sheet.tree.corners, 3 * leaf))
    return (exempt * traits[index, EXEMPT] == 0) | (owner != traits[index, OWNER]) | (owner < 0)


@inlined
def thickest(traits: Floats, index: int) -> float:
    return max(traits[index, INNER], traits[index, OUTER])  # type: ignore[no-any-return]


@inlined
def padding(scene: Scene, index: int, sheet: Sheet, leaf: int, normal: Vector, facing: Vector) -> Lanes:
    """What stands on a particle and on a leaf's triangles, between the two, m. The normal leads to the particle."""
    traits, far = scene.traits, spread(0)
    for corner in range(3):
        rest, outer = gather_rest(traits, sheet.tree.corners, 3 * leaf + corner)
        far = larger(far, where(dot(normal, facing) > 0, outer, components(rest)[2]))
    if traits[index, OWNER] < 0:
        return far
    return far + where(dot(normal, same(scene.normals, index)) > 0, traits[index, INNER], traits[index, OUTER])


@inlined
def rules(scene: Scene, index: int, sheet: Sheet, leaf: int, rest_span: Vector, facing: Vector) -> tuple[Lanes, ...]:
    """For a particle and a leaf's triangles: the gap, the side that it belongs on or 0, how far it is put back, and the
    most that gap and padding may come to. Lengths are m.

    The rest span leads from the triangle to the particle's end of the contact, m. Facing is the triangles' normal.
    """
    traits, corners, scale = scene.traits, sheet.tree.corners, scene.scale
    origin, layer = gather(traits, corners, 3 * leaf)
    owner, solid, _ = components(gather_moves(traits, corners, 3 * leaf))
    if traits[index, OWNER] < 0 or lane(owner, 0) < 0:
        return spread(COLLIDER_GAP * scale), where(owner < 0, solid, 0), spread(PUT_OUT * scale), spread(FAR)
    gap = where(layer == traits[index, LAYER], SELF_GAP * scale, LAYER_GAP * scale)
    alike = dot(facing, same(scene.normals, index))
    is_stacked = (layer != traits[index, LAYER]) & (alike > ALIKE) & (length(rest_span) < STACKED * scale)
    side = where(is_stacked, where(layer < traits[index, LAYER], 1, -1), 0)
    most = spread(FAR)
    if lane(owner, 0) == traits[index, OWNER]:
        b, c = gather(traits, corners, 3 * leaf + 1)[0], gather(traits, corners, 3 * leaf + 2)[0]
        rest_facing = unit(cross(b - origin, c - origin))
        apart, height = length(rest_span), dot(rest_span, rest_facing)
        is_ply = (apart < PLY_REACH * scale) & (size(height) > larger(0.7 * apart, LEAST_PLY * scale))
        # Within a roll, or once they are crumpled, putting plies back would tie a knot that runs along the fold.
        is_ply = is_ply & (alike * dot(rest_facing, same(scene.rest_normals, index)) > ALIKE * ALIKE)
        most, side = MODELLED_SHARE * apart, where(is_ply, where(height > 0, 1, -1), side)
        most = where(is_ply | may_not_cut(traits, index, sheet, leaf), most, -FAR)  # beside a modelled cut, plies alone
    return gap, side, spread(PUT_BACK * scale), most
