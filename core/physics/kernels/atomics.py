"""Counters that threads share inside a kernel. Each has a row of an int64 table, and so a cache line, to itself."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from ...data.arrays import Ints

_ROW = 16


def counters(count: int) -> Ints:
    return np.zeros((count, _ROW), np.int64)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(data, [builder.mul(values[1], values[1].type(_ROW))])


@intrinsic
def peek(_: Any, table: Any, counter: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, values), "acquire", 8, typ=values[1].type)

    return types.int64(table, types.int64), generate


@intrinsic
def count_up(_: Any, table: Any, counter: Any) -> Any:
    """Add one, and return the new count."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        one = values[1].type(1)
        return builder.add(
            builder.atomic_rmw("add", _address(context, builder, signature, values), one, "seq_cst"), one
        )

    return types.int64(table, types.int64), generate


@intrinsic
def claim(_: Any, table: Any, counter: Any, count: Any) -> Any:
    """Add one if the counter stands at this count, and tell whether it did."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, after = _address(context, builder, signature, values), builder.add(values[2], values[2].type(1))
        return builder.extract_value(builder.cmpxchg(address, values[2], after, "seq_cst"), 1)

    return types.boolean(table, types.int64, types.int64), generate
