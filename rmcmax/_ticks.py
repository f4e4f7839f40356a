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
_LAST_EXACT_POWER = 22  # 10.0**22 is the greatest power of ten that a float holds exactly


class Ticks(NamedTuple):
    values: Ints
    tick: Fraction
    tolerance: float = 0  # the most by which an optimum in ticks can miss the true one
    cap: int = FORBIDDEN  # the most that a time is held as


def from_whole(whole: Ints, allowed: Flags, repeats: Ints, most_load: int) -> Ticks | None:
    """Exact ticks of whole times, if they fit. `whole` is overwritten. A row stands for `repeats` tasks."""
    if sum(map(mul, whole.max(axis=1, where=allowed, initial=0).tolist(), repeats.tolist())) > most_load:
        return None
    whole[~allowed] = FORBIDDEN
    return Ticks(whole, Fraction(1))


def from_floats(
    times: Floats,
    unheld: Mapping[tuple[int, int], Fraction],
    repeats: Ints,
    fastest: Floats | None,
    even_cap: bool,
    most_loads: tuple[int, int],
) -> Ticks:
    """`unheld` has the true values of the cells for which `times` has only the nearest float.

    `fastest` is how soon each task could end, if that is not its least time. `most_loads` are the most ticks that
    the longest times may sum to: if they are held exactly, and if they are rounded.
    """
    allowed = np.isfinite(times)
    finite = np.where(allowed, times, 0.0)
    reach = float(((times.min(axis=1) if fastest is None else fastest) * repeats).sum())
    ticks = (
        (None if unheld else _exact(finite, repeats, most_loads[0]))
        or _in_fractions(finite, reach, int(repeats.sum()), most_loads[0])
        or _rounded_down(finite, reach, repeats, unheld, even_cap, most_loads[1])
    )
    ticks.values[~allowed] = FORBIDDEN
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


def _rounded_down(
    times: Floats,
    reach: float,
    repeats: Ints,
    unheld: Mapping[tuple[int, int], Fraction],
    even_cap: bool,
    most_load: int,
) -> Ticks:
    # The resolution follows the optimum, which is at most the sum of the fastest times, and not the longest time.
    # A time far beyond that is capped: no good schedule uses it.
    tasks, reach = int(repeats.sum()), reach or float(times[times > 0].min())
    cap = most_load // tasks
    if not even_cap:  # a share for each of so many tasks would leave them few digits, so only long ones get one
        cap = int(0.99 * most_load / max(1.0, float(np.minimum(times.max(axis=1) / (2 * reach), 1) @ repeats)))
    decimals = math.floor(math.log10(min(_DIGITS_LIMIT, cap / 2) / reach))
    tick = Fraction(10) ** -decimals
    cap = cap if even_cap else min(cap, int(2 * Fraction(reach) / tick))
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
    return Ticks(ticks, tick, float(tasks * tick) * (2 if unheld else 1), cap)
