"""Linear blend skinning and its gradient. Matrices are (bones * 4, 3, WIDTH): the columns of each bone's 3 x 4."""

from typing import Any

from ...data.arrays import Floats, Ints
from .lanes import Vector, components, inlined, kernel, vector
from .vectors import dot, read, read_block, same, total, write_block


@inlined
def _transform(matrices: Floats, bone: int, point: Vector) -> Vector:
    x, y, z = components(point)
    first = 4 * bone
    turned = read(matrices, first) * x + read(matrices, first + 1) * y + read(matrices, first + 2) * z
    return turned + read(matrices, first + 3)


@inlined
def _blend(matrices: Floats, bones: Ints, weights: Floats, v: int, point: Vector) -> Vector:
    result = vector(0, 0, 0)
    for slot in range(bones.shape[1]):
        if weights[v, slot] != 0:
            result += _transform(matrices, bones[v, slot], point) * weights[v, slot]
    return result


@kernel
def pose(
    rest: Floats, offsets: Any, block: int, bones: Ints, weights: Floats, matrices: Floats, x: Floats, x_block: int
) -> None:
    """Skin (vertices, 3) plus a block of (vertices, 3, poses) offsets or None, m, into a block of x."""
    for v in range(len(rest)):
        point = same(rest, v) if offsets is None else same(rest, v) + read_block(offsets, v, block)
        write_block(x, v, x_block, _blend(matrices, bones, weights, v, point))


@kernel
def lbs_gradient(
    rest: Floats,
    offsets: Floats,
    block: int,
    bones: Ints,
    weights: Floats,
    matrices: Floats,
    gradient: Floats,
    on_offsets: Floats,
    on_weights: Floats,
) -> None:
    """Turn a gradient on posed vertices into one on the offsets, and add the block's to that on the weights."""
    for v in range(len(rest)):
        force, point = read(gradient, v), same(rest, v) + read_block(offsets, v, block)
        result = vector(0, 0, 0)
        for slot in range(bones.shape[1]):
            if weights[v, slot] != 0:
                first = 4 * bones[v, slot]
                turned = vector(
                    dot(read(matrices, first), force),
                    dot(read(matrices, first + 1), force),
                    dot(read(matrices, first + 2), force),
                )
                result += turned * weights[v, slot]
                on_weights[v, slot] += total(dot(turned, point) + dot(read(matrices, first + 3), force))
        write_block(on_offsets, v, block, result)
