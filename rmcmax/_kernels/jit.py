"""The marks of functions that Numba turns into machine code. None of them imports it.

Kernels allocate nothing: their callers pass the arrays. So the machine code needs nothing of Python or Numba.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from rmcmax._kernels.calling import Kernel
from rmcmax._kernels.source import Helper, Intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

# So that a helper is compiled once, and not for each type of whole number or for each constant.
widen: Callable[[Any], int] = np.int64  # type: ignore[assignment]
flag: Callable[[bool], bool] = np.bool_  # type: ignore[assignment]
# An index of this type needs no test for a negative value, which would keep a loop from being vectorised.
unsigned: Callable[[Any], int] = np.uint32  # type: ignore[assignment]


def kernel(function: Function) -> Function:
    """A function that Python calls. Its annotations are its types: see `layouts.py`."""
    return cast(Function, Kernel(function))


def helper(function: Function) -> Function:
    """A function that kernels call. It takes the types that they give it."""
    return cast(Function, Helper(function))


def summing(function: Function) -> Function:
    """A helper whose sums of floats may be taken in any order, and so in parallel."""
    return cast(Function, Helper(function, fastmath={"reassoc", "contract"}))


def inlined(function: Function) -> Function:
    """A helper that is small or hot enough to be copied into its callers."""
    return cast(Function, Helper(function, forceinline=True))


def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    """As Numba's own. The function imports what it needs of Numba and llvmlite, since only the compiler calls it."""
    return Intrinsic(function)
