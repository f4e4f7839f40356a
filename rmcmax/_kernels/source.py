"""What a kernel is made of, and a digest of all that. Machine code is found by the digest, so it is never stale."""

import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from rmcmax._kernels.layouts import Signature

_FOLDER = Path(__file__).parent


class Helper:
    """A function that kernels call. From Python, it runs as plain Python."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        self.function, self.options = function, options

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Helper) and self.function is other.function

    def __hash__(self) -> int:
        return hash(self.function)


class Intrinsic(Helper):
    """One that writes its own instructions."""


def digest(function: Callable[..., Any], signature: Signature) -> str:
    """Of the files of all that the function calls, the constants that those read, its types, and our compiler."""
    facts = {fact for own in _reached_from(function) for fact in _uses(own)[1]}
    lines = [function.__qualname__, repr(signature), _compilers_digest(), *sorted(facts)]
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:20]


def size_of(function: Callable[..., Any]) -> int:
    """A guide to how long it takes to compile."""
    return sum(len(own.__code__.co_code) for own in _reached_from(function))


def _reached_from(function: Callable[..., Any]) -> set[Callable[..., Any]]:
    seen, waiting = {function}, [function]
    while waiting:
        new = _uses(waiting.pop())[0] - seen
        waiting += new
        seen |= new
    return seen


@cache
def _uses(function: Callable[..., Any]) -> tuple[set[Callable[..., Any]], set[str]]:
    """The functions that it calls, and the facts of it alone. Neither depends on the version of Python."""
    names, called = set(_names_in(function.__code__)), set()
    facts = {_file_digest(function.__globals__["__file__"])}
    places = [function.__globals__]
    for place in places:
        for name in names & place.keys():
            if isinstance(value := place[name], Helper):
                called.add(value.function)
                facts.add(f"{place['__name__']}.{name} is {value.function.__module__}.{value.function.__qualname__}")
            elif isinstance(value, ModuleType):
                is_ours = value.__name__.partition(".")[0] in ("rmcmax", "heuristics", "optimal")
                places += [vars(value)] * (is_ours and place is function.__globals__)
            else:
                facts.add(f"{place['__name__']}.{name} = {_described(value)}")
    return called, facts


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        yield from _names_in(inner) if isinstance(inner, CodeType) else ()


def _described(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        return f"{value.dtype} {value.tolist()}"
    if isinstance(value, int | float | str | range | None):
        return repr(value)
    if isinstance(value, tuple):
        return f"{getattr(value, '_fields', '')} {list(map(_described, value))}"
    return f"{getattr(value, '__name__', '')} {getattr(value, '_fields', '')} {getattr(value, '_field_defaults', '')}"


@cache
def _file_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes().replace(b"\r\n", b"\n")).hexdigest()


@cache
def _compilers_digest() -> str:
    files = [_FOLDER / "jit.py", _FOLDER / "layouts.py", *sorted((_FOLDER / "compiler").glob("*.py"))]
    return " ".join(_file_digest(str(path)) for path in files)
