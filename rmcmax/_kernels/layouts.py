"""The types that a kernel's annotations state, and how values of those types are handed to machine code.

Machine code believes what it is given. So each call is checked here, and anything else is a `TypeError`.
"""

import inspect
import itertools
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import UnionType
from typing import Annotated, Any, TypeAlias, TypeVar

import numpy as np

_Cell = TypeVar("_Cell", bound=np.generic)
_Array = TypeVar("_Array")

# Arrays of so many dimensions, in C order. `Annotated[np.ndarray, dtype]` is one of records.
Array1: TypeAlias = Annotated[np.ndarray[Any, np.dtype[_Cell]], 1]
Array2: TypeAlias = Annotated[np.ndarray[Any, np.dtype[_Cell]], 2]
Array3: TypeAlias = Annotated[np.ndarray[Any, np.dtype[_Cell]], 3]
ReadOnly: TypeAlias = Annotated[_Array, "read-only"]  # the kernel does not write to it
Strided: TypeAlias = Annotated[_Array, "strided"]  # in any order, which is slower
# An instance's ticks. Those of many identical machines are a view of one column.
Times: TypeAlias = ReadOnly[Array2[np.int64]] | Strided[ReadOnly[Array2[np.int64]]]

_OBJECT_HEADER = object.__basicsize__  # after it, an array has its fields as NumPy's C interface lays them out
_ALIGNED, _C_ORDER, _WRITEABLE = 0x100, 0x1, 0x400


@dataclass(frozen=True)
class Scalar:
    """Each number is one word of 8 bytes."""

    code: str  # of `struct`
    accepted: tuple[type, ...]

    def add_words(self, value: Any, words: list[Any]) -> None:
        if not isinstance(value, self.accepted):
            raise TypeError(f"{self.accepted[0].__name__} is expected, not {type(value).__name__}")
        words.append(value)

    def __repr__(self) -> str:
        return self.accepted[0].__name__


INT, FLOAT = Scalar("q", (int, np.integer)), Scalar("d", (float, int, np.floating, np.integer))
BOOL = Scalar("?7x", (bool, np.bool_))
_SCALARS = {int: INT, float: FLOAT, bool: BOOL}


@dataclass(frozen=True)
class Array:
    """Its word is the address of its fields, so the caller must keep it alive."""

    dtype: np.dtype
    dimensions: int
    flags: int  # that it must have
    code = "Q"

    @property
    def is_strided(self) -> bool:
        return not self.flags & _C_ORDER

    @property
    def is_read_only(self) -> bool:
        return not self.flags & _WRITEABLE

    def add_words(self, value: Any, words: list[Any]) -> None:
        if not isinstance(value, np.ndarray):
            raise TypeError(f"{self} is expected, not {type(value).__name__}")
        if value.dtype != self.dtype or value.ndim != self.dimensions or value.flags.num & self.flags != self.flags:
            raise TypeError(f"{self} is expected, not {Array(value.dtype, value.ndim, value.flags.num)}")
        words.append(id(value) + _OBJECT_HEADER)

    def __repr__(self) -> str:
        kind = (
            "read-only " * self.is_read_only + "strided " * self.is_strided + "unaligned " * (not self.flags & _ALIGNED)
        )
        return f"{kind}{self.dimensions}-D {self.dtype}"


@dataclass(frozen=True)
class Bundle:
    """A named tuple, or all the arguments of a kernel. Its words are those of its fields."""

    cls: type[tuple]
    fields: tuple[tuple[str, "Layout"], ...]

    @property
    def code(self) -> str:
        return "".join(layout.code for _, layout in self.fields)

    def add_words(self, value: Any, words: list[Any]) -> None:
        if type(value) is not self.cls or len(value) != len(self.fields):
            raise TypeError(f"a {self.cls.__name__} of {len(self.fields)} is expected, not this {type(value).__name__}")
        try:
            for (name, layout), own in zip(self.fields, value, strict=False):  # noqa: B007
                layout.add_words(own, words)
        except TypeError as error:
            raise TypeError(f"{name}: {error}") from None

    def __repr__(self) -> str:
        return f"{self.cls.__name__}({', '.join(f'{name}: {layout!r}' for name, layout in self.fields)})"


Layout: TypeAlias = Scalar | Array | Bundle


@dataclass(frozen=True)
class Signature:
    arguments: Bundle
    results: tuple[Scalar, ...]  # none, one, or those of a tuple


def signatures_of(function: Callable[..., Any]) -> list[Signature]:
    """One for each choice among the types of each union. A call takes the first that fits."""
    hints, code = function.__annotations__, function.__code__
    names = code.co_varnames[: code.co_argcount]
    if missing := [name for name in (*names, "return") if name not in hints]:
        raise TypeError(f"the kernel {function.__name__} has no annotation for {missing[0]}")
    result = hints["return"]
    results = tuple(_SCALARS[own] for own in (() if result is None else typing.get_args(result) or [result]))
    return [Signature(own, results) for own in _bundles(tuple, {name: hints[name] for name in names})]


def _bundles(cls: type, hints: dict[str, Any]) -> list[Bundle]:
    choices = [[(name, layout) for layout in _layouts(hint)] for name, hint in hints.items()]
    return [Bundle(cls, fields) for fields in itertools.product(*choices)]


def _layouts(hint: Any) -> Sequence[Layout]:
    if typing.get_origin(hint) in (typing.Union, UnionType):
        return [layout for own in typing.get_args(hint) for layout in _layouts(own)]
    if typing.get_origin(hint) is Annotated:
        array, form, *marks = typing.get_args(hint)
        flags = _ALIGNED | _C_ORDER * ("strided" not in marks) | _WRITEABLE * ("read-only" not in marks)
        if isinstance(form, np.dtype):
            return [Array(form, 1, flags)]
        return [Array(np.dtype(typing.get_args(typing.get_args(array)[1])[0]), form, flags)]
    if hasattr(hint, "_fields"):
        return _bundles(hint, inspect.get_annotations(hint))
    if hint not in _SCALARS:
        raise TypeError(f"a kernel cannot take {hint}: state an array's cells and dimensions, as in Array1[np.int64]")
    return [_SCALARS[hint]]
