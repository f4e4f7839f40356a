"""From a kernel to a module of LLVM's code, which is not yet for any one processor."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from typing import Any

import numba
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher, cpu_target
from numba.extending import intrinsic, typeof_impl
from numba.np import arrayobj

from rmcmax._kernels.compiler.bundles import BundleType
from rmcmax._kernels.compiler.linking import LinkOnly
from rmcmax._kernels.layouts import BOOL, FLOAT, INT, Array, Bundle, Layout, Signature
from rmcmax._kernels.source import Helper, Intrinsic

ENTRY = "entry"
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
_SCALARS = {INT: types.int64, FLOAT: types.float64, BOOL: types.boolean}
_WORD = ir.IntType(64)
# The start of NumPy's PyArrayObject, after the header: the data, the number of dimensions, the shape and the strides.
_ARRAY_FIELDS = ir.LiteralStructType([cgutils.voidptr_t, ir.IntType(32), _WORD.as_pointer(), _WORD.as_pointer()])


@cache
def _compiled(helper: Helper) -> Any:
    if isinstance(helper, Intrinsic):
        made = intrinsic(helper.function)
        cpu_target.typing_context.refresh()
        return made
    # `njit` would give the plain function back under NUMBA_DISABLE_JIT.
    options = _OPTIONS | helper.options | {"nopython": True}
    return CPUDispatcher(helper.function, {}, options, LinkOnly)


@typeof_impl.register(Helper)
def _(helper: Helper, _: Any) -> Any:
    return cpu_target.typing_context.resolve_value_type(_compiled(helper))


@global_compiler_lock
def lowered(function: Callable[..., Any], signature: Signature) -> bytes:
    """As bitcode. Its function `ENTRY` takes the words that `layouts.py` makes of the arguments."""
    dispatcher, arguments = _compiled(Helper(function)), tuple(_type_of(own) for _, own in signature.arguments.fields)
    dispatcher.compile(arguments)
    compiled = dispatcher.overloads[arguments]
    module = binding.parse_assembly(str(_entry(compiled, signature)))
    module.link_in(compiled.library._get_module_for_linking(), preserve=True)
    return module.as_bitcode()


def _type_of(layout: Layout) -> Any:
    if isinstance(layout, Bundle):
        return BundleType(layout.cls.__name__, {name: _type_of(own) for name, own in layout.fields})
    if isinstance(layout, Array):
        order = "A" if layout.is_strided else "C"
        return types.Array(numba.from_dtype(layout.dtype), layout.dimensions, order, readonly=layout.is_read_only)
    return _SCALARS[layout]


def _entry(compiled: Any, signature: Signature) -> Any:
    context = compiled.target_context
    module = context.create_module(ENTRY)
    entry = ir.Function(module, ir.FunctionType(ir.IntType(32), [_WORD.as_pointer()]), ENTRY)
    builder = ir.IRBuilder(entry.append_basic_block())

    def words() -> Iterator[Any]:
        return (builder.gep(entry.args[0], [_WORD(place)]) for place in count())

    values, unread = [], words()
    for kind in compiled.signature.args:
        value = _read(context, builder, kind, unread)
        values.append(cgutils.alloca_once_value(builder, value) if isinstance(kind, BundleType) else value)
    status, value = context.call_internal_no_propagate(builder, compiled.fndesc, compiled.signature, values)
    kind = compiled.signature.return_type
    results = (
        list(zip(cgutils.unpack_tuple(builder, value), kind, strict=True))
        if isinstance(kind, types.BaseTuple)
        else [(value, kind)] * (kind != types.none)
    )
    for ((value, kind), scalar), word in zip(zip(results, signature.results, strict=True), words(), strict=False):
        if kind not in types.integer_domain and scalar == INT:
            raise TypeError(f"the kernel {compiled.fndesc.qualname} gives {kind}, and not the int that it states")
        value = context.cast(builder, value, kind, types.float64 if scalar == FLOAT else types.int64)
        builder.store(value, builder.bitcast(word, value.type.as_pointer()))
    builder.ret(builder.zext(status.is_error, ir.IntType(32)))
    return module


def _read(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, BundleType):
        return context.make_tuple(
            builder, kind.layout, [_read(context, builder, own, words) for own in kind.fields.values()]
        )
    word = builder.load(next(words))
    if kind == types.boolean:
        return builder.icmp_unsigned("!=", word, _WORD(0))
    if not isinstance(kind, types.Array):
        return builder.bitcast(word, context.get_value_type(kind))
    fields, array = builder.inttoptr(word, _ARRAY_FIELDS.as_pointer()), context.make_array(kind)(context, builder)
    data, shape, strides = (builder.load(cgutils.gep_inbounds(builder, fields, 0, place)) for place in (0, 2, 3))
    shape, strides = (
        [builder.load(builder.gep(own, [_WORD(axis)])) for axis in range(kind.ndim)] for own in (shape, strides)
    )
    size = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    arrayobj.populate_array(array, builder.bitcast(data, array.data.type), shape, strides, size, meminfo=None)
    return array._getvalue()
