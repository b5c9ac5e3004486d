"""The sum of a level's shapes, and the step of ShapeAdam, each in one pass over them."""

import numpy as np

from ...data.arrays import Floats, Ints
from ..constants import WIDTH
from .lanes import inlined, kernel, load, spread, store, vector
from .vectors import TINY, dot, read_block, total, write_block


@kernel
def sum_shapes(
    shapes: Floats, codes: Floats, starts: Ints, columns: Ints, values: Floats, coarse: Floats, offsets: Floats
) -> None:
    """Fill (points, 3, poses) offsets with (points, 3, shapes) times (shapes, poses) codes, plus the coarser level's.

    Those are interpolated by the rows of a sparse matrix, of which `starts` has one more than there are points.
    """
    blocks = codes.shape[1] // WIDTH
    for point in range(len(shapes)):
        # Two blocks at once keep the multipliers busy. An odd one is done twice.
        for block in range(0, blocks, 2):
            other = min(block + 1, blocks - 1)
            first, second = vector(0, 0, 0), vector(0, 0, 0)
            for entry in range(starts[point], starts[point + 1]):
                first += read_block(coarse, columns[entry], block) * values[entry]
                second += read_block(coarse, columns[entry], other) * values[entry]
            for shape in range(len(codes)):
                offset = vector(shapes[point, 0, shape], shapes[point, 1, shape], shapes[point, 2, shape])
                first += offset * load(codes, shape * blocks + block)
                second += offset * load(codes, shape * blocks + other)
            write_block(offsets, point, block, first)
            write_block(offsets, point, other, second)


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

    The lanes hold shapes. Rates are the learning rate, then the new gradient's weights in the means and the squares.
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
