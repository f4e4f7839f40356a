"""Numba as this project uses it: compiled on first call, cached on disk, without the GIL.

Kernels allocate nothing: their callers pass the arrays. That lets us turn reference counting off, which otherwise
costs more than the arithmetic when named tuples of arrays go from function to function.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from rmcmax._kernels.dispatch import compiled

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_HELPER = _OPTIONS | {"no_cpython_wrapper": True}

# So that a helper is compiled once, and not for each type of whole number or for each constant.
widen: Callable[[Any], int] = np.int64  # type: ignore[assignment]
flag: Callable[[bool], bool] = np.bool_  # type: ignore[assignment]
# An index of this type needs no test for a negative value, which would keep a loop from being vectorised.
unsigned: Callable[[Any], int] = np.uint32  # type: ignore[assignment]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return compiled(function, _OPTIONS, is_helper=False)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return compiled(function, _HELPER, is_helper=True)


def summing(function: Function) -> Function:
    """A helper whose sums of floats may be taken in any order, and so in parallel."""
    return compiled(function, _HELPER | {"fastmath": {"reassoc", "contract"}}, is_helper=True)


def inlined(function: Function) -> Function:
    """A helper that is small or hot enough to be copied into its callers."""
    return compiled(function, _HELPER | {"forceinline": True}, is_helper=True)
