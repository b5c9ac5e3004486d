"""Vector algebra and array access on lanes."""

from ...data.arrays import Floats
from ..constants import WIDTH
from .lanes import Lanes, Vector, components, first_lane, inlined, lane, load, sqrt, store, vector, where

TINY = 1e-24  # keeps a squared length away from zero


@inlined
def dot(a: Vector, b: Vector) -> Lanes:
    x, y, z = components(a * b)
    return x + y + z


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    ax, ay, az = components(a)
    bx, by, bz = components(b)
    return vector(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)


@inlined
def unit(a: Vector) -> Vector:
    return a * (1 / sqrt(dot(a, a) + TINY))


@inlined
def clamp(value: Lanes, low: float, high: float) -> Lanes:
    return where(value < low, low, where(value > high, high, value))


@inlined
def smaller(a: Lanes, b: Lanes) -> Lanes:
    return where(a < b, a, b)


@inlined
def larger(a: Lanes, b: Lanes) -> Lanes:
    return where(a > b, a, b)


@inlined
def size(value: Lanes) -> Lanes:
    return larger(value, 0 - value)


@inlined
def length(a: Vector) -> Lanes:
    return sqrt(dot(a, a) + TINY)


@inlined
def closest_on_triangle(first: Vector, second: Vector, span: Vector) -> tuple[Lanes, ...]:
    """For two edges and a point, all from one corner: the closest point's (u, v) and three flags.

    They tell whether the point is beside the triangle, and then whether past the first edge or the second.
    """
    ff, fs, ss = dot(first, first), dot(first, second), dot(second, second)
    pf, ps = dot(span, first), dot(span, second)
    inverse = 1 / (ff * ss - fs * fs + TINY)
    u, v = (ss * pf - fs * ps) * inverse, (ff * ps - fs * pf) * inverse
    w = 1 - u - v
    past_first, past_second = (v <= u) & (v <= w), (u < v) & (u <= w)
    along = where(past_first, pf, where(past_second, ps, ps - pf + ff - fs))
    along = clamp(along / (where(past_first, ff, where(past_second, ss, ff + ss - 2 * fs)) + TINY), 0, 1)
    outside = (u < 0) | (v < 0) | (w < 0)
    u = where(outside, where(past_first, along, where(past_second, 0, 1 - along)), u)
    v = where(outside, where(past_first, 0, along), v)
    return u, v, outside, past_first, past_second


@inlined
def any_lane(flags: Lanes) -> bool:
    return first_lane(flags) < WIDTH


@inlined
def total(value: Lanes) -> float:
    result = lane(value, 0)
    for index in range(1, WIDTH):
        result += lane(value, index)
    return result


@inlined
def same(array: Floats, item: int) -> Vector:
    """A row of an (items, 3) array, in every lane."""
    return vector(array[item, 0], array[item, 1], array[item, 2])


@inlined
def read(array: Floats, item: int) -> Vector:
    """From an (items, 3, WIDTH) array."""
    return vector(load(array, 3 * item), load(array, 3 * item + 1), load(array, 3 * item + 2))


@inlined
def write(array: Floats, item: int, value: Vector) -> None:
    x, y, z = components(value)
    store(array, 3 * item, x)
    store(array, 3 * item + 1, y)
    store(array, 3 * item + 2, z)


@inlined
def add(array: Floats, item: int, value: Vector) -> None:
    write(array, item, read(array, item) + value)


@inlined
def read_block(array: Floats, item: int, block: int) -> Vector:
    """From an (items, 3, poses) array that holds whole blocks."""
    blocks = array.shape[2] // WIDTH
    row = 3 * item * blocks + block
    return vector(load(array, row), load(array, row + blocks), load(array, row + 2 * blocks))


@inlined
def write_block(array: Floats, item: int, block: int, value: Vector) -> None:
    blocks = array.shape[2] // WIDTH
    row = 3 * item * blocks + block
    x, y, z = components(value)
    store(array, row, x)
    store(array, row + blocks, y)
    store(array, row + 2 * blocks, z)
