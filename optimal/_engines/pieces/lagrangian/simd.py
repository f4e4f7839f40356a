"""Bellman's knapsack recursion in SIMD instructions, sixteen int32 cells at a time.

The rows are short, and the compiler's own vector loops spend most of their time on the cells left over. These work on
whole blocks, so rows need `LANES` cells of padding. LLVM maps them to whatever vector unit the processor has.
"""

from collections.abc import Callable
from typing import Any

from rmcmax._kernels.jit import intrinsic

LANES = 16
Generated = tuple[Any, Callable[..., Any]]


class _Table:
    """Writes the instructions that work on blocks of one int32 array."""

    def __init__(self, context: Any, builder: Any, array_type: Any, array: Any) -> None:
        from llvmlite import ir

        self.builder, self.cell = builder, ir.IntType(32)
        self.block = ir.VectorType(self.cell, LANES)
        self.data = context.make_array(array_type)(context, builder, array).data

    def _block_at(self, cell: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(self.data, [cell]), self.block.as_pointer())

    def load(self, cell: Any) -> Any:
        return self.builder.load(self._block_at(cell), align=4)

    def store(self, block: Any, cell: Any) -> None:
        self.builder.store(block, self._block_at(cell), align=4)

    def spread(self, value: Any) -> Any:
        zeros = self.block(None)
        first = self.builder.insert_element(zeros, self.builder.trunc(value, self.cell), self.cell(0))
        return self.builder.shuffle_vector(first, zeros, zeros)

    def greater(self, left: Any, right: Any) -> Any:
        return self.builder.select(self.builder.icmp_signed(">", left, right), left, right)


@intrinsic
def offer_item(_: Any, table: Any, out: Any, without: Any, rest: Any, profit: Any, skip: Any) -> Generated:
    """For each lane k: table[out + k] = table[without + k], or table[rest + k] + profit if greater and k >= skip."""
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        cells = _Table(context, builder, signature.args[0], arguments[0])
        out, without, rest, profit, skip = arguments[1:]
        fits = builder.icmp_signed(">=", cells.block(list(range(LANES))), cells.spread(skip))
        left = cells.load(without)
        best = cells.greater(left, builder.add(cells.load(rest), cells.spread(profit)))
        cells.store(builder.select(fits, best, left), out)

    return types.void(table, *[types.int64] * 5), generate


@intrinsic
def raise_to_sum(_: Any, table: Any, out: Any, left: Any, right: Any) -> Generated:
    """For each lane k: table[out + k] = max(table[out + k], table[left + k] + table[right + k])."""
    from numba import types

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        cells = _Table(context, builder, signature.args[0], arguments[0])
        out, left, right = arguments[1:]
        cells.store(cells.greater(cells.load(out), builder.add(cells.load(left), cells.load(right))), out)

    return types.void(table, *[types.int64] * 3), generate


@intrinsic
def take_greatest(_: Any, table: Any, start: Any) -> Generated:
    """The greatest of a block's cells. The block is then set to 0."""
    from llvmlite import ir
    from numba import types
    from numba.core.cgutils import get_or_insert_function

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cells = _Table(context, builder, signature.args[0], arguments[0])
        name = f"llvm.vector.reduce.smax.v{LANES}i32"
        reduce = get_or_insert_function(builder.module, ir.FunctionType(cells.cell, [cells.block]), name)
        greatest = builder.call(reduce, [cells.load(arguments[1])])
        cells.store(cells.block(None), arguments[1])
        return builder.sext(greatest, ir.IntType(64))

    return types.int64(table, types.int64), generate
