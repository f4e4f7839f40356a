"""A hint to the processor. Tasks taken in sorted order lie all over a large matrix, and waiting for them dominates."""

from collections.abc import Callable
from typing import Any

from rmcmax._kernels.jit import intrinsic

CACHE_LINE_BYTES = 64


@intrinsic
def prefetch(_: Any, row: Any, place: Any) -> tuple[Any, Callable[..., Any]]:
    """Start loading `row[place]` into the cache."""
    from llvmlite import ir
    from numba import types
    from numba.core.cgutils import get_or_insert_function, int32_t, voidptr_t

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        kind = ir.FunctionType(ir.VoidType(), [voidptr_t, int32_t, int32_t, int32_t])
        for_reading, keep, of_data = int32_t(0), int32_t(3), int32_t(1)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), voidptr_t)
        builder.call(
            get_or_insert_function(builder.module, kind, "llvm.prefetch.p0"), [address, for_reading, keep, of_data]
        )

    return types.void(row, types.int64), generate
