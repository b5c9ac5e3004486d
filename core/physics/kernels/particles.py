"""Lanes to and from particles, which the stepper keeps as rows of eight floats.

A row is the position, m, and the inverse mass, 1/kg, then the move in one substep, m, and a zero. The move is kept,
and not taken from two positions, since gravity adds less to it in a substep than a float32 position can show.
Ids are an int32 array seen as (rows, WIDTH), which names a particle for each lane.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ...data.arrays import Floats, Ints
from ..constants import WIDTH
from .lanes import FLOATS, Lanes, Vector, inlined, lane_array, lane_floats, lane_vector, order, vector

ROW = 8
_HALF = ir.VectorType(ir.FloatType(), 4)
_LOW_SINGLES, _HIGH_SINGLES = [0, 8, 1, 9, 4, 12, 5, 13], [2, 10, 3, 11, 6, 14, 7, 15]
_LOW_PAIRS, _HIGH_PAIRS = [0, 1, 8, 9, 4, 5, 12, 13], [2, 3, 10, 11, 6, 7, 14, 15]


def particle_rows(count: int) -> Floats:
    """(count, ROW) zeros, none of which straddles two cache lines."""
    return lane_array(count // 3 + 1).reshape(-1, ROW)[:count]


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    """Four vectors, as two 4 x 4 matrices side by side."""
    mixed = [
        [builder.shuffle_vector(*rows[first : first + 2], order(singles)) for first in (0, 2)]
        for singles in (_LOW_SINGLES, _HIGH_SINGLES)
    ]
    return [builder.shuffle_vector(*two, order(pairs)) for two in mixed for pairs in (_LOW_PAIRS, _HIGH_PAIRS)]


def _addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """Of the particles that a row of ids names. The arguments start with particles, ids and row."""
    particles, ids = (context.make_array(signature.args[i])(context, builder, values[i]).data for i in range(2))
    row = context.cast(builder, values[2], signature.args[2], types.intp)
    first = builder.gep(ids, [builder.mul(row, row.type(WIDTH))])
    named = [builder.load(builder.gep(first, [row.type(lane)]), typ=ir.IntType(32)) for lane in range(WIDTH)]
    return [builder.gep(particles, [builder.mul(builder.zext(one, row.type), row.type(ROW))]) for one in named]


def _are_tables(particles: Any, ids: Any) -> bool:
    return (particles.dtype, particles.layout, ids.dtype, ids.layout) == (types.float32, "C", types.int32, "C")


@intrinsic
def _gather(_: Any, particles: Any, ids: Any, row: Any, column: Any) -> Any:
    """Four columns from this one on, as a vector and the fourth."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        starts = (builder.gep(address, [values[3]]) for address in _addresses(context, builder, signature, values))
        halves = [builder.load(builder.bitcast(start, _HALF.as_pointer()), align=4, typ=_HALF) for start in starts]
        joined = [builder.shuffle_vector(halves[i], halves[i + 4], order(list(range(WIDTH)))) for i in range(4)]
        *axes, fourth = _transposed(builder, joined)
        return context.make_tuple(builder, signature.return_type, [cgutils.pack_array(builder, axes), fourth])

    result = types.Tuple([lane_vector, lane_floats])
    return (result(particles, ids, row, types.intp), generate) if _are_tables(particles, ids) else None


@intrinsic
def nudge(_: Any, particles: Any, ids: Any, row: Any, change: Any) -> Any:
    """Add a vector, m, to the particles' positions and to their moves. Lanes that name the same one add up."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        joined = _transposed(builder, [*(builder.extract_value(values[3], axis) for axis in range(3)), FLOATS(None)])
        for lane, address in enumerate(_addresses(context, builder, signature, values)):
            twice = order([4 * (lane // 4) + column % 4 for column in range(ROW)])
            change = builder.shuffle_vector(joined[lane % 4], joined[lane % 4], twice)
            pointer = builder.bitcast(address, FLOATS.as_pointer())
            builder.store(builder.fadd(builder.load(pointer, align=4, typ=FLOATS), change), pointer, align=4)
        return context.get_dummy_value()

    return (types.none(particles, ids, row, change), generate) if _are_tables(particles, ids) else None


@intrinsic
def coast(_: Any, particles: Any, index: Any) -> Any:
    """Add one particle's move to its position."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        start = builder.gep(data, [builder.mul(values[1], values[1].type(ROW))])
        pointer = builder.bitcast(start, FLOATS.as_pointer())
        row = builder.load(pointer, align=4, typ=FLOATS)
        move = builder.shuffle_vector(row, FLOATS(None), order([4, 5, 6, 7, 8, 8, 8, 8]))
        builder.store(builder.fadd(row, move), pointer, align=4)
        return context.get_dummy_value()

    return types.none(particles, types.intp), generate


@inlined
def gather(particles: Floats, ids: Ints, row: int) -> tuple[Vector, Lanes]:
    """Positions and inverse masses."""
    return _gather(particles, ids, row, 0)  # type: ignore[no-any-return]


@inlined
def gather_rest(particles: Floats, ids: Ints, row: int) -> tuple[Vector, Lanes]:
    """The last four columns."""
    return _gather(particles, ids, row, 4)  # type: ignore[no-any-return]


@inlined
def gather_moves(particles: Floats, ids: Ints, row: int) -> Vector:
    return _gather(particles, ids, row, 4)[0]


@inlined
def move_of(particles: Floats, index: int) -> Vector:
    """One particle's, in every lane."""
    return vector(particles[index, 4], particles[index, 5], particles[index, 6])
