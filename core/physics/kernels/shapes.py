"""The step of ShapeAdam, in one pass over the shapes. Here the lanes hold shapes, not poses."""

import numpy as np

from ...data.arrays import Floats
from ..constants import WIDTH
from .lanes import inlined, kernel, load, spread, store, vector
from .vectors import TINY, dot, read_block, total, write_block


@inlined
def _scale(gradient: Floats, squares: Floats, point: int, axis: int, weight: float) -> float:
    blocks, added = gradient.shape[2] // WIDTH, spread(0)
    for block in range(blocks):
        values = load(gradient, (3 * point + axis) * blocks + block)
        added += values * values
    squares[point, axis, 0] += weight * (total(added) - squares[point, axis, 0])
    return 1 / np.sqrt(squares[point, axis, 0] + TINY)


@kernel
def step_shapes(
    shapes: Floats, means: Floats, squares: Floats, gradient: Floats, codes: Floats, rates: Floats, on_codes: Floats
) -> None:
    """`ShapeAdam.step_product` describes the arguments, but codes and on_codes are (poses, shapes).

    Rates are the learning rate, then the weights of the new gradient in the means and in the squares.
    """
    blocks, step, weight = shapes.shape[2] // WIDTH, rates[0], rates[1]
    for point in range(len(shapes)):
        scale = vector(
            _scale(gradient, squares, point, 0, rates[2]),
            _scale(gradient, squares, point, 1, rates[2]),
            _scale(gradient, squares, point, 2, rates[2]),
        )
        for block in range(blocks):
            shape, outer = read_block(shapes, point, block), vector(0, 0, 0)
            for pose in range(len(codes)):
                force = vector(gradient[point, 0, pose], gradient[point, 1, pose], gradient[point, 2, pose])
                row = pose * blocks + block
                outer += force * load(codes, row)
                store(on_codes, row, load(on_codes, row) + dot(shape, force))
            mean = read_block(means, point, block) * (1 - weight) + outer * scale * weight
            write_block(means, point, block, mean)
            write_block(shapes, point, block, shape - mean * step)
