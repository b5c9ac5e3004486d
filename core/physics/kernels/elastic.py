"""The cloth's own energies. `reference` states the formulas.

Each kernel reads x (vertices, 3, WIDTH), m, adds to gradient (same shape, N), and stores energy (WIDTH,), J.
"""

from ...data.arrays import Floats, Ints
from ..constants import CREASE, FOLD_STIFFENING, SMALL_ANGLE, SOFTENING_STRAIN, STICKING
from .lanes import Vector, components, inlined, kernel, spread, sqrt, store, vector, where
from .vectors import TINY, add, cross, dot, read, read_block, same, write, write_block


@inlined
def _deformation_gradient(first: Vector, second: Vector, inverse_rest: Floats, t: int) -> tuple[Vector, Vector]:
    """Its columns, warp and weft, from a triangle's two edges."""
    warp = first * inverse_rest[t, 0, 0] + second * inverse_rest[t, 1, 0]
    return warp, first * inverse_rest[t, 0, 1] + second * inverse_rest[t, 1, 1]


@inlined
def _strains(warp: Vector, weft: Vector) -> Vector:
    return vector((dot(warp, warp) - 1) * 0.5, (dot(weft, weft) - 1) * 0.5, dot(warp, weft))


@kernel
def rest_strains(
    rest: Floats, rest_offsets: Floats, block: int, triangles: Ints, inverse_rest: Floats, rest_strain: Floats
) -> None:
    """Fill (triangles, 3, WIDTH) with the strain that (vertices, 3, poses) offsets add to the (vertices, 3) rest."""
    for t in range(len(triangles)):
        a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
        first, second, moved = (
            same(rest, b) - same(rest, a),
            same(rest, c) - same(rest, a),
            read_block(rest_offsets, a, block),
        )
        warp, weft = _deformation_gradient(first, second, inverse_rest, t)
        more_warp, more_weft = _deformation_gradient(
            read_block(rest_offsets, b, block) - moved, read_block(rest_offsets, c, block) - moved, inverse_rest, t
        )
        write(rest_strain, t, _strains(warp + more_warp, weft + more_weft) - _strains(warp, weft))


@kernel
def membrane(
    x: Floats,
    triangles: Ints,
    inverse_rest: Floats,
    stiffness: Floats,
    rest_strain: Floats,
    gradient: Floats,
    energy: Floats,
) -> None:
    """The rest strain comes from `rest_strains`, or is empty."""
    result = spread(0)
    for t in range(len(triangles)):
        a, b, c = triangles[t, 0], triangles[t, 1], triangles[t, 2]
        origin = read(x, a)
        warp, weft = _deformation_gradient(read(x, b) - origin, read(x, c) - origin, inverse_rest, t)
        strains = _strains(warp, weft)
        if len(rest_strain):
            strains = strains - read(rest_strain, t)
        along, across, skew = components(strains)
        stretch, shear_share = stiffness[t, 0], stiffness[t, 1]
        squared = along * along + across * across + skew * skew * shear_share
        root = sqrt(1 + squared * (1 / SOFTENING_STRAIN**2))
        result += squared * stretch / (root + 1)
        slope = stretch / root
        along, across, skew = along * slope, across * slope, skew * slope * shear_share
        on_warp, on_weft = warp * along + weft * skew, weft * across + warp * skew
        on_b = on_warp * inverse_rest[t, 0, 0] + on_weft * inverse_rest[t, 0, 1]
        on_c = on_warp * inverse_rest[t, 1, 0] + on_weft * inverse_rest[t, 1, 1]
        add(gradient, a, 0 - on_b - on_c)
        add(gradient, b, on_b)
        add(gradient, c, on_c)
    store(energy, 0, result)


@kernel
def springs(x: Floats, edges: Ints, lengths: Floats, stiffness: Floats, gradient: Floats, energy: Floats) -> None:
    result = spread(0)
    for e in range(len(edges)):
        span = read(x, edges[e, 1]) - read(x, edges[e, 0])
        length = sqrt(dot(span, span) + TINY)
        tension = (length - lengths[e]) * stiffness[e]
        result += tension * (length - lengths[e]) * 0.5
        pull = span * (tension / length)
        add(gradient, edges[e, 1], pull)
        add(gradient, edges[e, 0], 0 - pull)
    store(energy, 0, result)


@kernel
def bending(
    x: Floats,
    hinges: Ints,
    rest: Floats,
    stiffness: Floats,
    friction: Floats,
    creasing: Floats,
    gradient: Floats,
    energy: Floats,
) -> None:
    result = spread(0)
    for h in range(len(hinges)):
        start, end, left, right = hinges[h, 0], hinges[h, 1], hinges[h, 2], hinges[h, 3]
        origin = read(x, start)
        edge, to_left, to_right = read(x, end) - origin, read(x, left) - origin, read(x, right) - origin
        left_normal, right_normal = cross(edge, to_left), cross(to_right, edge)
        left_squared, right_squared = dot(left_normal, left_normal) + TINY, dot(right_normal, right_normal) + TINY
        edge_squared = dot(edge, edge) + TINY
        length = sqrt(edge_squared)
        inverse = 1 / (sqrt(left_squared) * sqrt(right_squared))
        cosine = dot(left_normal, right_normal) * inverse
        sine = dot(left_normal, to_right) * length * inverse
        fold = 1 - (cosine * rest[h, 0] + sine * rest[h, 1])
        crease = where(fold > CREASE, fold - CREASE, 0)
        result += (fold * (1 + fold * FOLD_STIFFENING) + crease * crease * (0.5 * creasing[h])) * stiffness[h]
        slope = 1 + fold * (2 * FOLD_STIFFENING) + crease * creasing[h]
        if friction[h] > 0:
            stuck = STICKING * friction[h] + SMALL_ANGLE
            angle = sqrt(fold * 2 + stuck * stuck)
            result += (angle - stuck) * (friction[h] * stiffness[h])
            slope += friction[h] / angle
        moment = (sine * rest[h, 0] - cosine * rest[h, 1]) * slope * stiffness[h] * length
        on_left, on_right = left_normal * (moment / left_squared), right_normal * (moment / right_squared)
        on_end = (on_left * dot(to_left, edge) + on_right * dot(to_right, edge)) * (-1 / edge_squared)
        add(gradient, left, on_left)
        add(gradient, right, on_right)
        add(gradient, end, on_end)
        add(gradient, start, 0 - on_left - on_right - on_end)
    store(energy, 0, result)


@kernel
def gravity(x: Floats, weights: Floats, gradient: Floats, energy: Floats) -> None:
    """Weights are (vertices, 3), N."""
    result = spread(0)
    for v in range(len(weights)):
        lift = 0 - same(weights, v)
        result += dot(lift, read(x, v))
        add(gradient, v, lift)
    store(energy, 0, result)


@kernel
def pins(offsets: Floats, block: int, stiffness: Floats, gradient: Floats, energy: Floats) -> None:
    """Works before skinning: offsets and gradient are (vertices, 3, poses)."""
    result = spread(0)
    for v in range(len(stiffness)):
        offset = read_block(offsets, v, block)
        result += dot(offset, offset) * stiffness[v]
        write_block(gradient, v, block, read_block(gradient, v, block) + offset * stiffness[v])
    store(energy, 0, result * 0.5)
