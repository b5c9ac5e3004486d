"""SIMD values for numba: one float, flag or 3D vector for each pose of a block, or each element of a batch.

Left to itself the compiler vectorises loops over poses only now and then. These types always are, on any CPU, and
let a kernel read like the formula for one pose. Arithmetic mixes plain numbers, lanes and vectors.
"""

import operator
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ...data.arrays import Floats
from ..constants import WIDTH
from .cache import use_cache_of_this_version

use_cache_of_this_version()

Lanes = Any
Vector = Any

FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_TRIPLE = ir.ArrayType(FLOATS, 3)
# Not-a-number must survive, so that training can notice it.
_FAST = ("contract", "nsz", "arcp")


class _LaneType(types.Type):
    """Named by what each lane holds."""


lane_floats, lane_flags, lane_vector = _LaneType("lane_floats"), _LaneType("lane_flags"), _LaneType("lane_vector")


@register_model(_LaneType)
class _LaneModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LaneType) -> None:
        super().__init__(manager, kind, {lane_floats: FLOATS, lane_flags: _FLAGS, lane_vector: _TRIPLE}[kind])


def lane_array(rows: int) -> Floats:
    """(rows, 3, WIDTH) zeros that start on a cache line, so that no row straddles two."""
    size = rows * 3 * WIDTH
    memory = np.full(size + 16, 0, np.float32)
    start = -memory.ctypes.data % 64 // 4
    return memory[start : start + size].reshape(rows, 3, WIDTH)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile an entry point. Kernels allocate nothing, so arrays need no reference counts."""
    return numba.njit(function, cache=True, nogil=True, error_model="numpy", _nrt=False)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a part of a kernel."""
    return numba.njit(function, forceinline=True, no_cpython_wrapper=True, error_model="numpy", _nrt=False)


def outlined(function: Callable[..., Any]) -> Any:
    """Compile a large part of a kernel once, however often it is called."""
    return numba.njit(function, no_cpython_wrapper=True, error_model="numpy", _nrt=False)


def _parts(context: Any, builder: Any, kind: Any, value: Any) -> list[Any]:
    """The three components of any value; a number or lanes stand for all three."""
    if kind == lane_vector:
        return [builder.extract_value(value, axis) for axis in range(3)]
    if not isinstance(kind, _LaneType):
        single = context.cast(builder, value, kind, types.float32)
        first = builder.insert_element(FLOATS(ir.Undefined), single, ir.IntType(32)(0))
        value = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))
    return [value] * 3


def _widest(*kinds: Any) -> _LaneType:
    return lane_vector if lane_vector in kinds else lane_floats


def _each(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code generation that applies emit(builder, *lanes) to every component."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [_parts(context, builder, *pair) for pair in zip(signature.args, values, strict=True)]
        if signature.return_type != lane_vector:
            return emit(builder, *(part[0] for part in parts))
        return cgutils.pack_array(builder, [emit(builder, *column) for column in zip(*parts, strict=True)])

    return generate


def _define(operation: Any, emit: Callable[..., Any], result: _LaneType | None = None) -> None:
    @type_callable(operation)
    def _(context: Any) -> Any:
        def typer(a: Any, b: Any) -> Any:
            return (result or _widest(a, b)) if isinstance(a, _LaneType) or isinstance(b, _LaneType) else None

        return typer

    for pair in ((_LaneType, _LaneType), (_LaneType, types.Number), (types.Number, _LaneType)):
        lower_builtin(operation, *pair)(_each(emit))


def _define_operators() -> None:
    for name, instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
        for spelling in (name, f"i{name}"):
            _define(getattr(operator, spelling), lambda ll, a, b, op=instruction: getattr(ll, op)(a, b, flags=_FAST))
    for name, sign in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "=="), ("ne", "!=")):
        _define(getattr(operator, name), lambda ll, a, b, sign=sign: ll.fcmp_ordered(sign, a, b), lane_flags)
    _define(operator.and_, lambda ll, a, b: ll.and_(a, b), lane_flags)
    _define(operator.or_, lambda ll, a, b: ll.or_(a, b), lane_flags)


_define_operators()


def order(lanes: list[int]) -> Any:
    """The mask of a shuffle."""
    return ir.VectorType(ir.IntType(32), len(lanes))(lanes)


def _call(builder: Any, name: str, *values: Any) -> Any:
    signature = ir.FunctionType(values[0].type, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The same number in every lane."""
    return lane_floats(number), _each(lambda _, value: value)


@intrinsic
def where(_: Any, flags: Any, yes: Any, no: Any) -> Any:
    return _widest(yes, no)(flags, yes, no), _each(lambda builder, *values: builder.select(*values))


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    return lane_floats(value), _each(lambda builder, value: _call(builder, f"llvm.sqrt.v{WIDTH}f32", value))


@intrinsic
def first_lane(_: Any, flags: Any) -> Any:
    """The first lane whose flag is set, or WIDTH."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH))
        return builder.zext(builder.cttz(bits, cgutils.false_bit), ir.IntType(64))

    return types.int64(flags), generate


@intrinsic
def bits(_: Any, flags: Any) -> Any:
    """The flags as a number, with lane 0 as its lowest bit."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(flags), generate


@intrinsic
def least(_: Any, value: Any) -> Any:
    """The smallest of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        value, span = values[0], WIDTH
        while span := span // 2:
            other = builder.shuffle_vector(value, value, order([lane ^ span for lane in range(WIDTH)]))
            value = builder.select(builder.fcmp_ordered("<", value, other), value, other)
        return builder.extract_element(value, ir.IntType(32)(0))

    return types.float32(value), generate


@intrinsic
def lane(_: Any, value: Any, index: Any) -> Any:
    return types.float32(value, index), lambda context, builder, signature, values: builder.extract_element(*values)


@intrinsic
def vector(_: Any, x: Any, y: Any, z: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return cgutils.pack_array(builder, [_parts(context, builder, *pair)[0] for pair in pairs])

    return lane_vector(x, y, z), generate


@intrinsic
def components(_: Any, value: Any) -> Any:
    """A vector as the tuple (x, y, z)."""
    return types.UniTuple(lane_floats, 3)(value), lambda context, builder, signature, values: values[0]


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(array.data, [builder.mul(row, row.type(WIDTH))]), FLOATS.as_pointer())


def _is_lane_array(array: Any) -> bool:
    return array.dtype == types.float32 and array.layout == "C"


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """One row of a contiguous float32 array, seen as (rows, WIDTH)."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4, typ=FLOATS)

    return (lane_floats(array, row), generate) if _is_lane_array(array) else None


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return (types.none(array, row, value), generate) if _is_lane_array(array) else None
