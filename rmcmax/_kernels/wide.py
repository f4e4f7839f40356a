"""Sums of products in 128 bits, for kernels. A wide number is a pair of int64: its high half, and its low one."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_HALF, _WHOLE = ir.IntType(64), ir.IntType(128)
_PAIR = types.UniTuple(types.int64, 2)


@intrinsic
def plus_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    """`total` + `left` * `right`. The result is negative exactly if its high half is."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        high, low = (builder.zext(builder.extract_value(arguments[0], half), _WHOLE) for half in range(2))
        product = builder.mul(*(builder.sext(factor, _WHOLE) for factor in arguments[1:]))
        whole = builder.add(builder.or_(builder.shl(high, _WHOLE(64)), low), product)
        halves = builder.trunc(builder.lshr(whole, _WHOLE(64)), _HALF), builder.trunc(whole, _HALF)
        return context.make_tuple(builder, _PAIR, halves)

    return _PAIR(_PAIR, types.int64, types.int64), generate
