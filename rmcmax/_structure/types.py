"""The structure of a matrix: equal machines, proportional machines and equal tasks.

Equal machines are of one *type*. Types whose times are proportional are of one *family*: a task has one *size* in a
family, and takes its size times the machine's *unit*, the greatest common divisor of the machine's times.
"""

from functools import cached_property

import numpy as np

from rmcmax._arrays import Ints
from rmcmax._structure.equal import equal_columns
from rmcmax._ticks import FORBIDDEN


class Types:
    """Times are in units of `unit` ticks, the greatest common divisor of them all."""

    def __init__(self, ticks: Ints, column_of: Ints | None = None) -> None:
        """`column_of` is by machine, if a column stands for several."""
        of_column, first = equal_columns(ticks)
        self.of_machine = of_column if column_of is None else of_column[column_of]
        self.counts = np.bincount(self.of_machine)
        times = ticks if len(first) == ticks.shape[1] else np.ascontiguousarray(ticks[:, first])
        divisors = divisors_of(times)
        self.unit = int(np.gcd.reduce(divisors)) or 1
        self.times = divided(times, np.array(self.unit))  # by task and type
        self.units, self.can_be_loaded = np.maximum(divisors // self.unit, 1), divisors > 0

    @cached_property
    def _families(self) -> tuple[Ints, Ints]:
        if self.units.max() == 1:
            return np.arange(len(self.units)), self.times
        sizes = divided(self.times, self.units)
        family, first = equal_columns(sizes)
        return family, np.ascontiguousarray(sizes[:, first])

    @property
    def family(self) -> Ints:
        """By type."""
        return self._families[0]

    @property
    def sizes(self) -> Ints:
        """By task and family."""
        return self._families[1]

    @cached_property
    def of_task(self) -> Ints:
        """Equal tasks have one number. The numbers rise with the size in the first family."""
        order = np.lexsort(self.sizes.T[::-1])
        ranked, numbers = self.sizes[order], np.zeros(len(order), np.int64)
        numbers[order[1:]] = (ranked[1:] != ranked[:-1]).any(axis=1).cumsum()
        return numbers

    def machines_by_family(self) -> list[Ints]:
        return members(self.family[self.of_machine])


def members(groups: Ints) -> list[Ints]:
    """For each number from 0 up, the places that have it."""
    return np.split(np.argsort(groups, kind="stable"), np.bincount(groups).cumsum()[:-1])


def divided(times: Ints, divisors: Ints) -> Ints:
    return times if divisors.max() == 1 else np.where(times == FORBIDDEN, FORBIDDEN, times // divisors)


def divisors_of(ticks: Ints) -> Ints:
    """The greatest common divisor of each column; 0 if it has no time above 0."""
    divisors = np.gcd.reduce(np.where(ticks[:64] == FORBIDDEN, 0, ticks[:64]), axis=0)
    if len(ticks) > 64 and (unsure := divisors != 1).any():
        divisors[unsure] = np.gcd.reduce(np.where(ticks[:, unsure] == FORBIDDEN, 0, ticks[:, unsure]), axis=0)
    return divisors
