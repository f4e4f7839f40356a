"""Times as whole numbers of one tick.

A float stands for the shortest decimal that gives it, so 0.1 is one tenth. Where all times have at most 15 significant
digits and no load can pass `MAX_LOAD`, the tick is a power of ten and the ticks are exact. Otherwise they stand for a
little less than the times, so that a lower bound in ticks holds for the times as given.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from operator import mul
from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Flags, Floats, Ints

MAX_LOAD = 2**60
FORBIDDEN = 2**61  # above any load, and a load can be added to it without overflow
_DIGITS_LIMIT = 1e15
_FRACTIONS_LIMIT, _GREATEST_FACTOR, _LAST_BITS = 1e12, 10_000, 2.0**-51
WITHIN = Fraction(1, 10**6)  # of its bound, a makespan is optimal if the times are rounded
_LAST_EXACT_POWER = 22  # 10.0**22 is the greatest power of ten that a float holds exactly


class Ticks(NamedTuple):
    values: Ints
    tick: Fraction
    tolerance: float = 0  # the most by which an optimum in ticks can miss the true one
    cap: int = FORBIDDEN  # the most that a time is held as


class Extent(NamedTuple):
    """What is known of the optimum before there are ticks."""

    reach: float  # the sum of the pieces' soonest ends, which sets the usual tick
    least: float = math.inf  # the optimum is at least this, and at most the next
    most: float = math.inf


class Room(NamedTuple):
    """The most ticks that the pieces' longest times may sum to."""

    if_exact: int = MAX_LOAD
    if_rounded: int = MAX_LOAD  # unless the optimum then needs more digits
    is_shared_evenly: bool = False  # or else by the pieces that have a long time


def from_whole(whole: Ints, allowed: Flags, repeats: Ints, most_load: int) -> Ticks | None:
    """Exact ticks of whole times, if they fit. `whole` is overwritten. A row stands for `repeats` tasks."""
    if sum(map(mul, whole.max(axis=1, where=allowed, initial=0).tolist(), repeats.tolist())) > most_load:
        return None
    whole[~allowed] = FORBIDDEN
    return Ticks(whole, Fraction(1))


def from_floats(
    times: Floats, unheld: Mapping[tuple[int, int], Fraction], repeats: Ints, extent: Extent, room: Room
) -> Ticks:
    """`unheld` has the true values of the cells for which `times` has only the nearest float."""
    allowed = np.isfinite(times)
    finite = np.where(allowed, times, 0.0)
    ticks = (
        (None if unheld else _exact(finite, repeats, room.if_exact))
        or _in_fractions(finite, extent.reach, int(repeats.sum()), room.if_exact)
        or _rounded_down(finite, unheld, repeats, *_digits_and_cap(finite, repeats, extent, room))
    )
    ticks.values[~allowed] = FORBIDDEN
    return ticks


def with_none_above(ticks: Ticks, times: Floats) -> Ticks:
    """From 16 digits on, arithmetic in floats can give one tick too many. `ticks.values` is overwritten."""
    if ticks.tolerance and ticks.cap >= _DIGITS_LIMIT:
        near_cap = float(min(ticks.cap + 1, 2**53) * ticks.tick) * 1.001
        for place in map(tuple, np.argwhere((ticks.values >= _DIGITS_LIMIT) & (times < near_cap)).tolist()):
            ticks.values[place] = min(int(ticks.values[place]), Fraction(repr(float(times[place]))) // ticks.tick)
    return ticks


def to_time(ticks: int, tick: Fraction) -> float:
    """The float nearest to so many ticks; an int where the times are whole."""
    return ticks if tick == 1 else ticks * tick.numerator / tick.denominator


def to_bound(ticks: int, tick: Fraction) -> float:
    """Like `to_time`, but never more than so many ticks."""
    return ticks if tick == 1 else at_most(ticks * tick)


def at_most(value: Fraction) -> float:
    """The float that stands for this very value. If there is none, the greatest that is below it, however read."""
    near = float(value)
    if near < 2**53 and Fraction(repr(near)) == value:
        return near
    while max(Fraction(near), Fraction(repr(near))) > value:
        near = math.nextafter(near, -math.inf)
    return near


def _exact(times: Floats, repeats: Ints, most_load: int) -> Ticks | None:
    greatest_load = float((times.max(axis=1) * repeats).sum())
    ticks = np.zeros(times.size, np.int64)
    left, places = times.ravel(), None
    for decimals in range(_LAST_EXACT_POWER + 1):
        scale = 10.0**decimals
        if greatest_load * scale > most_load * 0.999:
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


def _in_fractions(times: Floats, reach: float, tasks: int, most_load: int) -> Ticks | None:
    """Thirds, sevenths and the like, from dividing by speeds. Rounding would turn their ties into noise."""
    denominator, greatest = 1, float(times.max())
    while denominator * greatest <= min(_FRACTIONS_LIMIT, most_load / tasks):
        digits = np.rint(times * denominator)
        misses = np.abs(digits / denominator - times) > _LAST_BITS * times
        if not misses.any():
            tick = (1 - 2 * Fraction(_LAST_BITS)) / denominator
            return Ticks(digits.astype(np.int64), tick, 4 * _LAST_BITS * reach or float(tick))
        missed = float(times.flat[misses.argmax()])
        factor = Fraction(missed * denominator).limit_denominator(_GREATEST_FACTOR)
        if factor.denominator == 1 or abs(factor / denominator - missed) > 2 * _LAST_BITS * missed:
            return None
        denominator *= factor.denominator
    return None


def _digits_and_cap(times: Floats, repeats: Ints, extent: Extent, room: Room) -> tuple[int, int]:
    """The digits after the point, and the most ticks that a time is held as.

    The digits follow the optimum, and not the longest time. A time far beyond the optimum is capped, since no good
    schedule uses it.
    """
    pieces, slowest = int(repeats.sum()), times.max(axis=1)
    reach = extent.reach or float(times[times > 0].min())

    def shared_out(most_load: int, optimum: float) -> int:
        """The cap, if it stands for twice the optimum, and each piece takes only the share that it needs."""
        return int(0.99 * most_load / max(1.0, float(np.minimum(slowest / (2 * optimum), 1) @ repeats)))

    def twice(optimum: float, decimals: int) -> int:
        return int(2 * Fraction(optimum) * Fraction(10) ** decimals)

    cap = room.if_rounded // pieces if room.is_shared_evenly else shared_out(room.if_rounded, reach)
    decimals = math.floor(math.log10(min(_DIGITS_LIMIT, cap / 2) / reach))
    if extent.least < math.inf:
        # Each piece may lose a tick, and all of that must be well within what counts as optimal.
        least, most = extent.least or reach, extent.most or reach
        needed = math.ceil(math.log10(2 * pieces / (least * WITHIN)))
        greatest = shared_out(MAX_LOAD, most)
        if (finer := min(needed, math.floor(math.log10(greatest / 2 / most)))) > decimals:
            return finer, min(greatest, twice(most, finer))
    return decimals, cap if room.is_shared_evenly else min(cap, twice(reach, decimals))


def _rounded_down(
    times: Floats, unheld: Mapping[tuple[int, int], Fraction], repeats: Ints, decimals: int, cap: int
) -> Ticks:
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
    return Ticks(ticks, tick, float(int(repeats.sum()) * tick) * (2 if unheld else 1), cap)
