"""The energy of the contacts that `search` lists, and the points inside triangles that it also tests."""

from ...data.arrays import Floats, Ints
from ..constants import FULL_DEPTH
from .lanes import Lanes, Vector, components, inlined, kernel, load, spread, store, where
from .vectors import add, clamp, dot, read, write


@kernel
def place_samples(x: Floats, corners: Ints, first: int) -> None:
    """Put the centres of (samples, 3) triangles into x from row `first` on."""
    for s in range(len(corners)):
        write(x, first + s, (read(x, corners[s, 0]) + read(x, corners[s, 1]) + read(x, corners[s, 2])) * (1 / 3))


@kernel
def share_samples(gradient: Floats, corners: Ints, first: int) -> None:
    for s in range(len(corners)):
        share = read(gradient, first + s) * (1 / 3)
        for corner in range(3):
            add(gradient, corners[s, corner], share)


@inlined
def separation(x: Floats, triangles: Ints, point: int, triangle: int, u: Lanes, v: Lanes) -> Vector:
    """From a triangle's point at barycentric (u, v) to another point."""
    origin = read(x, triangles[triangle, 0])
    on_triangle = (read(x, triangles[triangle, 1]) - origin) * u + (read(x, triangles[triangle, 2]) - origin) * v
    return read(x, point) - origin - on_triangle


@inlined
def push_apart(gradient: Floats, triangles: Ints, point: int, triangle: int, u: Lanes, v: Lanes, push: Vector) -> None:
    """Add a gradient on the separation. The body's rows are beyond the gradient's end, since it does not yield."""
    add(gradient, point, push)
    if triangles[triangle, 0] < len(gradient):
        add(gradient, triangles[triangle, 0], push * (u + v - 1))
        add(gradient, triangles[triangle, 1], push * (0 - u))
        add(gradient, triangles[triangle, 2], push * (0 - v))


@kernel
def contact(
    x: Floats, triangles: Ints, pairs: Ints, frames: Floats, gaps: Floats, gradient: Floats, energy: Floats
) -> None:
    """See `search.find_contacts` for pairs and frames. Gaps are per probe, m."""
    store(energy, 0, spread(0))
    for c in range(len(pairs)):
        point, triangle = pairs[c, 0], pairs[c, 1]
        u, v, stiffness = components(read(frames, 2 * c))
        normal = read(frames, 2 * c + 1)
        depth = gaps[pairs[c, 2]] - dot(normal, separation(x, triangles, point, triangle, u, v))
        clamped = where(stiffness > 0, clamp(depth, 0, FULL_DEPTH), 0)
        store(energy, 0, load(energy, 0) + stiffness * clamped * (depth - clamped * 0.5))
        push_apart(gradient, triangles, point, triangle, u, v, normal * (0 - stiffness * clamped))
