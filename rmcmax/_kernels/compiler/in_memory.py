"""Kernels that are compiled on first use. LLVM loads their machine code itself, so no linker is needed."""

from collections.abc import Callable
from functools import cache
from typing import Any

from llvmlite import binding
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from rmcmax._kernels import library, processor
from rmcmax._kernels.compiler.lowering import lowered
from rmcmax._kernels.compiler.machine_code import asking_the_processor, object_file, target_machine
from rmcmax._kernels.layouts import Signature

_engines: list[Any] = []  # each owns the memory of one kernel


@cache
def level() -> str:
    return processor.best_level(library.Question(_loaded(asking_the_processor(in_memory=True), processor.ASK_SYMBOL)))


def machine_code(function: Callable[..., Any], signature: Signature, digest: str) -> bytes:
    return object_file(lowered(function, signature), processor.symbol(digest, level()), level(), in_memory=True)


def address_of(code: bytes, digest: str) -> int:
    return _loaded(code, processor.symbol(digest, level()))


@global_compiler_lock
def _loaded(code: bytes, symbol: str) -> int:
    cpu_target.target_context  # noqa: B018 (making it tells LLVM where exp, log and the like are)
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine(processor.LEVELS[0], True))
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return engine.get_function_address(symbol)
