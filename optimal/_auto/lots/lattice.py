"""Lattice basis reduction (Lenstra, Lenstra & Lovász 1982), to find the directions in which a polytope is thin.

Floats are enough: whatever comes out is a whole combination of counts, and any such form is safe to branch on.
"""

from collections.abc import Generator

import numpy as np

from optimal._auto.threads import SLICE
from rmcmax._arrays import Floats, Ints
from rmcmax._kernels.jit import inlined, kernel

_GAIN = 0.99  # a vector moves forward if its projection's square is below this part: a better basis against more swaps
_DEPTH = 8  # how far it may move at once (Schnorr & Euchner 1994)
_MOST_WORK = 1500 * SLICE


def thin_directions(basis: Floats) -> Generator[int, None, Ints]:
    """The coordinates in a reduced basis, as forms of the coordinates in this one, whose vectors are its columns."""
    size = basis.shape[1]
    vectors, forms = np.asarray(np.linalg.qr(basis, mode="r")).T.copy(), np.eye(size, dtype=np.int64)
    place, work = 1, 0
    while place < size and work < _MOST_WORK:
        place, work = _reduce(vectors, forms, place, SLICE), work + SLICE
        yield SLICE if place < size else SLICE // 4
    return forms


@kernel
def _reduce(vectors: Floats, forms: Ints, place: int, work: int) -> int:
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
        length, target = own[place] ** 2, place
        for other in range(place - 1, max(-1, place - 1 - _DEPTH), -1):
            length += own[other] ** 2
            if length < _GAIN * vectors[other, other] ** 2:
                target = other
        for first in range(place - 1, target - 1, -1):
            _swap(vectors, forms, first)
        work -= 20 + 2 * place + 3 * size * (place - target)
        place = place + 1 if target == place else max(1, target)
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
