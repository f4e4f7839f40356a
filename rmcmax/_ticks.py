"""Times as whole numbers of one tick.

A float stands for the shortest decimal that gives it, so 0.1 is one tenth. Where all times have at most 15 significant
digits and no load can pass `MAX_LOAD`, the tick is a power of ten and the ticks are exact. Otherwise they stand for a
little less than the times, so that a lower bound in ticks holds for the times as given.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Flags, Floats, Ints

MAX_LOAD = 2**60
FORBIDDEN = 2**61  # above any load, and a load can be added to it without overflow
_DIGITS_LIMIT = 1e15
_FRACTIONS_LIMIT, _GREATEST_FACTOR, _LAST_BITS = 1e12, 10_000, 2.0**-51
_LAST_EXACT_POWER = 22  # 10.0**22 is the greatest power of ten that a float holds exactly


class Ticks(NamedTuple):
    values: Ints
    tick: Fraction
    tolerance: float = 0  # the most by which an optimum in ticks can miss the true one


def from_whole(whole: Ints, allowed: Flags) -> Ticks | None:
    """Exact ticks of whole times, if they fit. `whole` is overwritten."""
    if sum(whole.max(axis=1, where=allowed, initial=0).tolist()) > MAX_LOAD:
        return None
    whole[~allowed] = FORBIDDEN
    return Ticks(whole, Fraction(1))


def from_floats(times: Floats, unheld: Mapping[tuple[int, int], Fraction], ready: Floats | None = None) -> Ticks:
    """`unheld` has the true values of the cells for which `times` has only the nearest float."""
    allowed = np.isfinite(times)
    finite = np.where(allowed, times, 0.0)
    fastest = (times if ready is None else times + ready).min(axis=1)
    ticks = (
        (None if unheld else _exact(finite)) or _in_fractions(finite, fastest) or _rounded_down(finite, fastest, unheld)
    )
    ticks.values[~allowed] = FORBIDDEN
    return ticks


def time_cap(tasks: int) -> int:
    """The most ticks that a time of an inexact instance is held as."""
    return MAX_LOAD // tasks


def to_time(ticks: int, tick: Fraction) -> float:
    """The float nearest to so many ticks; an int where the times are whole."""
    return ticks if tick == 1 else ticks * tick.numerator / tick.denominator


def _exact(times: Floats) -> Ticks | None:
    greatest_load = float(times.max(axis=1).sum())
    ticks = np.zeros(times.size, np.int64)
    left, places = times.ravel(), None
    for decimals in range(_LAST_EXACT_POWER + 1):
        scale = 10.0**decimals
        if greatest_load * scale > MAX_LOAD * 0.999:
            return None
        digits = np.rint(left * scale)
        if digits.max() >= (_DIGITS_LIMIT if decimals else 2**53):
            return None
        fits = digits / scale == left
        ticks *= 10
        ticks[slice(None) if places is None else places] = np.where(fits, digits, 0)
        if fits.all():
            return Ticks(ticks.reshape(times.shape), Fraction(1, 10**decimals))
        left, places = left[~fits], np.flatnonzero(~fits) if places is None else places[~fits]
    return None


def _in_fractions(times: Floats, fastest: Floats) -> Ticks | None:
    """Thirds, sevenths and the like, from dividing by speeds. Rounding would turn their ties into noise."""
    denominator, greatest = 1, float(times.max())
    while denominator * greatest <= min(_FRACTIONS_LIMIT, MAX_LOAD / len(times)):
        digits = np.rint(times * denominator)
        misses = np.abs(digits / denominator - times) > _LAST_BITS * times
        if not misses.any():
            tick = (1 - 2 * Fraction(_LAST_BITS)) / denominator
            return Ticks(digits.astype(np.int64), tick, 4 * _LAST_BITS * float(fastest.sum()) or float(tick))
        missed = float(times.flat[misses.argmax()])
        factor = Fraction(missed * denominator).limit_denominator(_GREATEST_FACTOR)
        if factor.denominator == 1 or abs(factor / denominator - missed) > 2 * _LAST_BITS * missed:
            return None
        denominator *= factor.denominator
    return None


def _rounded_down(times: Floats, fastest: Floats, unheld: Mapping[tuple[int, int], Fraction]) -> Ticks:
    # The resolution follows the optimum, which is at most the sum of the fastest times, and not the longest time.
    # A time far beyond that is capped: no good schedule uses it.
    cap = time_cap(len(times))
    reach = float(fastest.sum()) or float(times[times > 0].min())
    decimals = math.floor(math.log10(min(_DIGITS_LIMIT, cap / 2) / reach))
    tick = Fraction(10) ** -decimals
    if 0 <= decimals <= _LAST_EXACT_POWER:
        scale = 10.0**decimals
        digits = np.rint(times * scale)
        digits -= digits / scale > times
        digits = np.where(digits < 2**53, digits, digits * (1 - 2**-50))
        ticks = np.minimum(np.minimum(digits, 2.0**62).astype(np.int64), cap)
    else:
        cells = [min(int(Fraction(repr(time)) / tick), cap) for time in times.ravel().tolist()]
        ticks = np.array(cells, np.int64).reshape(times.shape)
    for place, time in unheld.items():  # its float may lie above it, or up to a tick below
        ticks[place] = min(int(ticks[place]), time // tick)
    return Ticks(ticks, tick, float(len(times) * tick) * (2 if unheld else 1))
