"""What happens when one of our functions is to be compiled. The host's own Numba code never comes here.

The cache and the linking use Numba's private interface. If either fails, we go on without it, and say so.
"""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numba
from numba.core import errors

from rmcmax._kernels import compilation
from rmcmax._system.threads import checkpoint

_CACHE, _LINKING = "cache of compiled code", "quick way of compiling"
_broken: set[str] = set()


def compiled(function: Callable[..., Any], options: dict[str, Any], is_helper: bool) -> Any:
    """Numba's dispatcher, with our way to compile in place of its own."""
    dispatcher = numba.njit(**options, **({"pipeline_class": _pipeline} if is_helper else {}))(function)
    if numba.config.DISABLE_JIT:
        return dispatcher
    compile_plainly = dispatcher.compile

    def load_or_compile(signature: Any) -> Any:
        with _turn_to_compile():
            if not is_helper and signature not in dispatcher.overloads:
                with _optional(_CACHE):
                    _cache().load(dispatcher, signature)
            if signature in dispatcher.overloads:
                return compile_plainly(signature)
            with compilation.under_way():
                entry_point = _with_or_without_linking(compile_plainly, signature, is_helper)
                if not is_helper:
                    with _optional(_CACHE):
                        _cache().save(dispatcher, signature)
            return entry_point

    dispatcher.compile = load_or_compile
    return dispatcher


def _cache() -> Any:
    from rmcmax._kernels import cache

    return cache


def _pipeline(*arguments: Any) -> Any:
    from numba.core.compiler import Compiler

    if _LINKING in _broken:
        return Compiler(*arguments)
    from rmcmax._kernels.linking import LinkOnly

    return LinkOnly(*arguments)


def _with_or_without_linking(compile_plainly: Callable[[Any], Any], signature: Any, is_helper: bool) -> Any:
    if not is_helper or _LINKING in _broken:
        return compile_plainly(signature)
    try:
        return compile_plainly(signature)
    except errors.TypingError:  # a fault in the function itself, or Numba's way to try other types
        raise
    except Exception as error:
        _give_up(_LINKING, error)
    return compile_plainly(signature)


@contextlib.contextmanager
def _optional(feature: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        _give_up(feature, error)


def _give_up(feature: str, error: Exception) -> None:
    if feature not in _broken:
        _broken.add(feature)
        compilation.notices.append(
            f"the {feature} does not work with Numba {numba.__version__}, so compiling takes longer "
            f"({type(error).__name__}: {str(error).partition(chr(10))[0]}). Please report it"
        )


@contextlib.contextmanager
def _turn_to_compile() -> Iterator[None]:
    """Numba compiles for one thread at a time. The wait, which may be for the host's code, ends if we are cancelled."""
    checkpoint()
    try:
        lock = numba.core.compiler_lock.global_compiler_lock._lock
    except AttributeError:
        yield
        return
    while not lock.acquire(timeout=0.02):
        checkpoint()
    try:
        checkpoint()
        yield
    finally:
        lock.release()
