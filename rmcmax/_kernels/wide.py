"""Sums of products in 128 bits, for kernels. A wide number is a pair of int64: its high half, and its low one."""

from typing import Any

from rmcmax._kernels.jit import intrinsic


@intrinsic
def plus_product(_: Any, total: Any, left: Any, right: Any) -> Any:
    """`total` + `left` * `right`. The result is negative exactly if its high half is."""
    from llvmlite import ir
    from numba import types

    word, wide, pair = ir.IntType(64), ir.IntType(128), types.UniTuple(types.int64, 2)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        high, low = (builder.zext(builder.extract_value(arguments[0], half), wide) for half in range(2))
        product = builder.mul(*(builder.sext(factor, wide) for factor in arguments[1:]))
        whole = builder.add(builder.or_(builder.shl(high, wide(64)), low), product)
        halves = builder.trunc(builder.lshr(whole, wide(64)), word), builder.trunc(whole, word)
        return context.make_tuple(builder, pair, halves)

    return pair(pair, types.int64, types.int64), generate
