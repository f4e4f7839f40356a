"""A hash of what a user's function would compute, as far as can be told without running it."""

import functools
import hashlib
import inspect
import re
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_CHANGES = r"(\[[^\]]*\]|\.\w+)*\s*([-+*/|]?=[^=]|\.(append|add|extend|update|insert|pop|write|put|setdefault)\()"
_DEEPEST = 12


def fingerprint(function: Any) -> str:
    """Covers its source and defaults, and the values and functions of its own module that it reads."""
    parts = _describe(function, getattr(function, "__module__", None), ())
    return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()


def _describe(value: Any, home: str | None, within: tuple[int, ...]) -> Iterator[str]:
    if id(value) in within or len(within) > _DEEPEST:
        return
    value = getattr(value, "py_func", value)  # compiled by Numba
    parts: list[Any] = []
    if value is None or isinstance(value, (int, float, str, bytes, range, np.generic)):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield f"{value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    elif isinstance(value, (list, tuple, dict, set, frozenset)):
        parts = list(value.items()) if isinstance(value, dict) else list(value)
        parts = sorted(parts, key=repr) if isinstance(value, (set, frozenset)) else parts
        yield f"{len(parts)} items"
    elif isinstance(value, functools.partial):
        parts, home = [value.func, value.args, value.keywords], getattr(value.func, "__module__", home)
    elif inspect.ismethod(value):
        parts = [value.__func__, value.__self__]
    elif isinstance(value, FunctionType):
        source = _source(value)
        yield source
        parts = [value.__code__, value.__defaults__, value.__kwdefaults__]
        parts += _values_read(value, source, value.__module__ == home)
    elif isinstance(value, CodeType):  # for a function with no source, and for lambdas that share a line
        parts = [value.co_code, value.co_names, value.co_consts]
    elif isinstance(value, ModuleType):
        yield value.__name__
    else:
        kind = value if isinstance(value, type) else type(value)
        yield kind.__qualname__
        if kind.__module__ in (home, "heuristics._catalogue"):
            parts = [member for member in vars(kind).values() if isinstance(member, FunctionType)]
            parts += [] if value is kind else [getattr(value, "__dict__", None)]
    for part in parts:
        yield from _describe(part, home, (*within, id(value)))


def _source(function: FunctionType) -> str:
    try:
        return inspect.getsource(function)
    except (OSError, TypeError, SyntaxError):
        return ""


def _values_read(function: FunctionType, source: str, with_globals: bool) -> list[Any]:
    values = {
        name: function.__globals__[name]
        for name in _names(function.__code__)
        if with_globals and name in function.__globals__
    }
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            values[name] = cell.cell_contents
        except ValueError:  # not yet assigned
            continue
    # What the function itself changes, such as a counter or a cache, is no setting.
    return [value for name, value in values.items() if not re.search(rf"^\s*{name}{_CHANGES}", source, re.MULTILINE)]


def _names(code: CodeType) -> list[str]:
    return [
        *code.co_names,
        *(name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner)),
    ]
