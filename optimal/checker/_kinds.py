"""A proof on counts, as in version 3: how many pieces of each kind of task each pool of machines gets."""

from collections.abc import Callable, Iterable
from operator import mul
from typing import Any

import numpy as np

from optimal.checker._form import (
    MALFORMED,
    MOST_FACTOR,
    MOST_KIND_PRICE,
    are_whole,
    follow,
    is_whole,
    kind_of,
    require,
    require_loads_in_range,
)
from optimal.checker._knapsacks import most_prices

_MOST_COEFFICIENT, _MOST_FORM_CELLS, _MOST_OPEN_CASES = 2**31, 2**24, 10_000


def check_on_kinds(
    times: np.ndarray,
    allowed: np.ndarray,
    quantities: np.ndarray,
    counts: np.ndarray,
    bound: int,
    steps: Iterable[Any],
    watch: Callable[[int], object],
) -> None:
    machines, stream = int(counts.sum()), iter(steps)
    require(are_whole(pools := next(stream).get("pools"), machines, machines), f"step 1: {MALFORMED}")
    case = _Counts(times, allowed, quantities, counts, bound - 1, pools)

    def take(step: Any, watch: Callable[[], object]) -> bool:
        if (kind := kind_of(step)) == "close":
            return case.close()
        if kind == "combine":
            case.combine(step.get("weights"), step.get("forms", []), step.get("factors", []))
        elif kind == "split":
            case.split(step.get("form"), step.get("at-most"), step.get("at-least"))
        elif kind == "form":
            case.add_form(step.get("terms"))
        else:
            require(kind == "kind-prices", MALFORMED)
            case.apply_prices(step.get("prices"), watch)
        return False

    follow(stream, take, watch, first=2)


class _Counts:
    """The live pairs of kind and pool, and the bounds that the open cases put on forms."""

    def __init__(
        self,
        times: np.ndarray,
        allowed: np.ndarray,
        quantities: np.ndarray,
        counts: np.ndarray,
        target: int,
        pools: list[int],
    ) -> None:
        require_loads_in_range(times := np.where(allowed, times, 0).astype(np.int64), quantities)
        column_of, self.pool_of = np.arange(len(counts)).repeat(counts), np.unique(pools, return_inverse=True)[1]
        pinned = allowed @ counts == 1
        spare = target - (quantities[pinned] @ times[pinned])[column_of]
        rows, amounts = _kinds(np.where(allowed, times, -1)[~pinned], quantities[~pinned])
        unit = np.maximum(np.gcd.reduce(rows.clip(0), axis=0), 1)
        self.rooms, self.quantities = spare // unit[column_of], amounts.tolist()

        # A kind takes up its least size among the pool's members that have room for a piece of it.
        self.pools, self.limits = int(self.pool_of.max()) + 1, [0] * (int(self.pool_of.max()) + 1)
        sizes, widest = np.full((len(rows), self.pools), MOST_FACTOR), dict[tuple[int, int], int]()
        facts = np.array([self.pool_of, column_of, self.rooms])
        runs = np.flatnonzero(np.append(True, np.diff(facts).any(axis=0)))  # of equal machines
        for pool, column, room, machines in zip(
            *facts[:, runs].tolist(), np.diff(runs, append=len(spare)), strict=True
        ):
            self.limits[pool] += room * int(machines)
            widest[pool, column] = max(room, widest.get((pool, column), 0))
        for (pool, column), room in widest.items():
            own = rows[:, column] // unit[column]
            np.minimum(sizes[:, pool], own, out=sizes[:, pool], where=(own >= 0) & (own <= room))
        self.kind, self.pool = np.nonzero(sizes < MOST_FACTOR)
        self.size = sizes[self.kind, self.pool]
        self.live = np.arange(len(self.kind))
        self.impossible = bool(spare.min() < 0 or len(np.unique(self.kind)) < len(rows))

        self.forms: list[dict[tuple[int, int], int]] = []
        self.matrix: np.ndarray | None = None  # by form and pair, made once the forms are known
        self.bounds: dict[tuple[int, bool], int] = {}  # by form, and whether it is the upper one
        self.second_cases: list[tuple[np.ndarray, dict[tuple[int, bool], int], bool]] = []

    def add_form(self, terms: Any) -> None:
        require(self.matrix is None, "a form comes after a split")
        require(isinstance(terms, list) and all(isinstance(term, list) and len(term) == 3 for term in terms), MALFORMED)
        for kind, pool, coefficient in terms:
            in_range = is_whole(kind, len(self.quantities) - 1) and is_whole(pool, self.pools - 1)
            require(in_range and _is_signed(coefficient, _MOST_COEFFICIENT), MALFORMED)
        self.forms.append({(kind, pool): coefficient for kind, pool, coefficient in terms})
        require(len(self.forms[-1]) == len(terms), "it names a pair twice")

    def _fix_forms(self) -> None:
        """Pairs that have gone by the first split never come back, so they need no column."""
        self.kind, self.pool, self.size = self.kind[self.live], self.pool[self.live], self.size[self.live]
        self.live, pairs = np.arange(len(self.kind)), list(zip(self.kind.tolist(), self.pool.tolist(), strict=True))
        require(len(self.forms) * len(pairs) <= _MOST_FORM_CELLS, "the forms are too large")
        self.matrix = np.array([[form.get(pair, 0) for pair in pairs] for form in self.forms], np.int64)
        self.greatest = [max(map(abs, form.values()), default=0) for form in self.forms]

    def split(self, form: Any, at_most: Any, at_least: Any) -> None:
        """A form's value is whole, so it is at most b, or at least b + 1."""
        upper, value = (True, at_most) if at_least is None else (False, at_least)
        require(is_whole(form, len(self.forms) - 1) and _is_signed(value, MOST_FACTOR), MALFORMED)
        require(at_most is None or at_least is None, MALFORMED)
        require(len(self.second_cases) < _MOST_OPEN_CASES, "it is too deep: it has too many open cases")
        if self.matrix is None:
            self._fix_forms()
        other = {(form, not upper): value + 1 if upper else value - 1}
        self.second_cases.append((self.live, self.bounds | other, self.impossible))
        self.bounds = self.bounds | {(form, upper): value}

    def close(self) -> bool:
        """Whether that was the last case."""
        require(self.impossible, "it closes a case that has not been shown impossible")
        if not self.second_cases:
            return True
        self.live, self.bounds, self.impossible = self.second_cases.pop()
        return False

    def combine(self, weights: Any, forms: Any, factors: Any) -> None:
        """Add up the pools' limits and the forms' bounds, each so many times. Drop what would break the sum."""
        require(are_whole(weights, self.pools, MOST_FACTOR) and isinstance(factors, list), MALFORMED)
        require(forms == factors == [] or are_whole(forms, len(factors), len(self.forms) - 1), MALFORMED)
        require(all(_is_signed(factor, MOST_FACTOR) for factor in factors), MALFORMED)
        sides = [self.bounds.get((form, factor > 0)) for form, factor in zip(forms, factors, strict=True)]
        require(None not in sides, "it uses a bound that no open case gives")
        if self.impossible:
            return
        live, reach = self.live, max(weights) * int(self.size.max(initial=0))
        reach += sum(abs(factor) * self.greatest[form] for form, factor in zip(forms, factors, strict=True))
        exact = np.int64 if reach < MOST_FACTOR else object
        costs = np.array(weights, exact)[self.pool[live]] * self.size[live]
        if forms and self.matrix is not None:
            costs += np.array(factors, exact) @ self.matrix[forms][:, live]
        kinds = self.kind[live]
        least = np.minimum.reduceat(costs, kinds.searchsorted(np.arange(len(self.quantities))))
        budget = sum(map(mul, weights, self.limits)) + sum(map(mul, factors, sides))
        slack = budget - sum(map(mul, least.tolist(), self.quantities))
        self.impossible = slack < 0
        if not self.impossible:
            self.live = live[costs - least[kinds] <= (slack if exact is object else min(slack, 2**63 - 1))]

    def apply_prices(self, prices: Any, watch: Callable[[], object]) -> None:
        """A schedule packs every piece, so the machines' best packings must reach the price of all."""
        require(are_whole(prices, len(self.quantities), MOST_KIND_PRICE), MALFORMED)
        total, packed = sum(map(mul, prices, self.quantities)), 0
        for pool in () if self.impossible else range(self.pools):
            rooms, machines = np.unique(self.rooms[self.pool_of == pool], return_counts=True)
            own, items = self.live[self.pool[self.live] == pool], []
            for kind, size in zip(self.kind[own].tolist(), self.size[own].tolist(), strict=True):
                left, bundle = self.quantities[kind] * (prices[kind] > 0), 1
                while left and (bundle := min(bundle, left)) * size <= rooms[-1]:  # 1, 2, 4, ... make up any count
                    items.append((bundle * size, bundle * prices[kind]))
                    left, bundle = left - bundle, 2 * bundle
            packed += sum(map(mul, most_prices(items, rooms, watch).tolist(), machines.tolist()))
        self.impossible |= packed < total


def _kinds(rows: np.ndarray, quantities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct rows in the order of first appearance, and the pieces of each."""
    starts = np.flatnonzero(np.append(True, (rows[1:] != rows[:-1]).any(axis=1))[: len(rows)])
    firsts: dict[bytes, int] = {}
    amounts = np.zeros(len(rows), np.int64)
    for row, amount in zip(starts.tolist(), np.add.reduceat(quantities, starts).tolist(), strict=True):
        amounts[firsts.setdefault(rows[row].tobytes(), row)] += amount
    return rows[amounts > 0], amounts[amounts > 0]


def _is_signed(value: Any, most: int) -> bool:
    return type(value) is int and -most <= value <= most
