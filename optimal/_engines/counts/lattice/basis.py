"""Lattice basis reduction (Lenstra, Lenstra & Lovász 1982), to find the directions in which a polytope is thin.

Floats are enough: whatever comes out is a whole combination of counts, and any such form is safe to branch on.
"""

from collections.abc import Generator

import numpy as np

from optimal._search.threads import SLICE
from rmcmax._arrays import Floats, Ints
from rmcmax._kernels.jit import inlined, kernel, summing
from rmcmax._kernels.layouts import Array2

_GAIN = 0.99  # A swap must shorten a projection's square to this part of what it was.
_MOST_WORK = 1500 * SLICE  # After this, rounding errors are the likely cause.


def thin_directions(basis: Floats) -> Generator[int, None, Ints]:
    """The coordinates in a reduced basis, as forms of the coordinates in this one, whose vectors are its rows."""
    size = len(basis)
    vectors, forms = np.zeros((size, size)), np.eye(size, dtype=np.int64)
    _triangulate(np.array(basis, np.float64, order="C"), vectors)
    place, work = 1, 0
    while place < size and work < _MOST_WORK:
        place, work = _reduce(vectors, forms, place, SLICE), work + SLICE
        yield SLICE if place < size else SLICE // 4
    return forms


@kernel
def _triangulate(basis: Array2[np.float64], vectors: Array2[np.float64]) -> None:
    """By modified Gram-Schmidt. NumPy's QR would wake threads that then spin on our cores."""
    for place in range(len(basis)):
        for other in range(place):
            vectors[place, other] = _take_out(basis[place], basis[other])
        vectors[place, place] = np.sqrt(_dot(basis[place], basis[place]))
        for at in range(basis.shape[1]):
            basis[place, at] /= vectors[place, place]


@summing
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for at in range(len(one)):
        total += one[at] * other[at]
    return total


@inlined
def _take_out(vector: Floats, direction: Floats) -> float:
    length = _dot(vector, direction)
    for at in range(len(vector)):
        vector[at] -= length * direction[at]
    return length


@kernel
def _reduce(vectors: Array2[np.float64], forms: Array2[np.int64], place: int, work: int) -> int:
    """`vectors` is lower triangular, with a row for each. Those before `place` are reduced. Gives the new place."""
    size = len(vectors)
    while place < size and work > 0:
        own = vectors[place]
        for other in range(place - 1, -1, -1):
            if abs(own[other]) > 0.51 * abs(vectors[other, other]) > 0:
                times, source, goal = np.rint(own[other] / vectors[other, other]), forms[place], forms[other]
                for at in range(other + 1):
                    own[at] -= times * vectors[other, at]
                whole = int(max(-1e18, min(times, 1e18)))
                for at in range(size):
                    goal[at] += whole * source[at]
                work -= 10 + size // 2
        work -= 20 + 2 * place
        if own[place] ** 2 + own[place - 1] ** 2 < _GAIN * vectors[place - 1, place - 1] ** 2:
            _swap(vectors, forms, place - 1)
            place, work = max(1, place - 1), work - 3 * size
        else:
            place += 1
    return place


@inlined
def _swap(vectors: Floats, forms: Ints, first: int) -> None:
    """With the next one. A rotation of those two coordinates then makes the matrix triangular again."""
    second = first + 1
    for at in range(second + 1):
        vectors[first, at], vectors[second, at] = vectors[second, at], vectors[first, at]
    for at in range(len(forms)):
        forms[first, at], forms[second, at] = forms[second, at], forms[first, at]
    length = np.sqrt(vectors[first, first] ** 2 + vectors[first, second] ** 2)
    cosine, sine = vectors[first, first] / length, vectors[first, second] / length
    for row in range(first, len(vectors)):
        one, other = vectors[row, first], vectors[row, second]
        vectors[row, first], vectors[row, second] = cosine * one + sine * other, cosine * other - sine * one
    vectors[first, second] = 0
