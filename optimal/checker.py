"""The certificate checker. It uses integers only, and shares no code with the solver.

To prove a bound B, suppose a schedule with no load above the target B - 1, and reach a contradiction. The state is the
set of live pairs: those that such a schedule may use. Each step shrinks it by a rule that loses no schedule, or splits
the case in two. docs/certificates.md has the format and the argument for each rule.

Overflow: the greatest times of all tasks sum to at most 2**60, which bounds every load; prices sum to at most 2**30,
which bounds every int32 table cell and the sum of any two; products with weights are Python integers where need be.
"""

from typing import Any

import numpy as np

MOST_TICKS = 2**60
MOST_WEIGHT = 2**31
MOST_PRICE_TOTAL = 2**30
MOST_CELLS = 2**20  # in a row of a knapsack table
MOST_TABLE_CELLS = 2**26
MOST_STEPS = 10_000_000


class RefusedError(ValueError):
    """The steps are malformed, too large, or do not prove the bound."""


def check(times: np.ndarray, allowed: np.ndarray, bound: int, steps: list[Any]) -> None:
    """Return if the steps prove that no schedule ends before `bound`. `times[task, machine]` are whole ticks."""
    times = np.where(allowed, times, 0).astype(np.int64)
    _require(times.min() >= 0 and sum(times.max(axis=1).tolist()) <= MOST_TICKS, "the times are out of range")
    _require(_is_whole(bound, MOST_TICKS), "the bound is out of range")
    _check_form(steps, *times.shape)
    case = _Case(times, allowed, bound - 1)
    for place, step in enumerate(steps, 1):
        try:
            if step["step"] == "assume":
                case.assume(step["task"], step["machine"])
            elif step["step"] == "close":
                case.close()
            elif not case.impossible and step["step"] == "weights":
                case.apply_weights(step["weights"])
            elif not case.impossible:
                case.apply_prices(step["prices"], step["cells"], step["drop"])
        except RefusedError as error:
            raise RefusedError(f"step {place}: {error}") from None


def _check_form(steps: list[Any], tasks: int, machines: int) -> None:
    """Before any arithmetic: each step is well formed, and the last one, and no other, closes the whole case."""
    _require(len(steps) <= MOST_STEPS, f"it has more than {MOST_STEPS:,} steps")
    open_cases = 1
    for place, step in enumerate(steps, 1):
        _require(open_cases > 0, f"step {place} comes after the end of the proof")
        kind = step.get("step") if isinstance(step, dict) else None
        if kind == "assume":
            valid = _is_pair([step.get("task"), step.get("machine")], tasks, machines)
        elif kind == "weights":
            valid = _are_whole(step.get("weights"), machines, MOST_WEIGHT)
        elif kind == "prices":
            valid = _are_whole(step.get("prices"), tasks, MOST_PRICE_TOTAL) and sum(step["prices"]) <= MOST_PRICE_TOTAL
            valid = valid and _is_whole(step.get("cells"), MOST_CELLS) and step["cells"] > 0
            valid = valid and isinstance(step.get("drop"), list)
            valid = valid and all(_is_pair(pair, tasks, machines) for pair in step["drop"])
        else:
            valid = kind == "close"
        _require(valid, f"step {place} is malformed, or holds a number that is out of range")
        open_cases += (kind == "assume") - (kind == "close")
        _require(open_cases <= tasks + 1, f"step {place} is too deep: there are more open assumptions than tasks")
    _require(open_cases == 0, "the steps end before every case is closed")


class _Case:
    """The live pairs under the open assumptions. A task with one is placed; the others are free."""

    def __init__(self, times: np.ndarray, allowed: np.ndarray, target: int) -> None:
        self.times = times
        self.unit = np.maximum(np.gcd.reduce(times, axis=0), 1)  # a machine's load is a multiple of this
        self.limit = target // self.unit * self.unit
        self.assumed: list[tuple[int, int]] = []
        self.dropped_at = np.where(allowed, len(times) + 1, 0)  # a pair is live at depths less than this
        self.drop(np.zeros_like(allowed))

    def drop(self, pairs: np.ndarray) -> None:
        """Drop these pairs, and then every pair of a free task that no longer fits its machine."""
        while True:
            self.live = self.dropped_at > len(self.assumed)
            self.dropped_at[pairs & self.live] = len(self.assumed)
            self.live &= ~pairs
            options = self.live.sum(axis=1)
            self.open = self.live & (options > 1)[:, None]
            self.room = self.limit - (self.times * (self.live & ~self.open)).sum(axis=0)
            self.impossible = options.min() == 0 or self.room.min() < 0
            pairs = self.open & (self.times > self.room)
            if self.impossible or not pairs.any():
                return

    def assume(self, task: int, machine: int) -> None:
        """First case: the task runs on the machine."""
        self.assumed.append((task, machine))
        others = np.zeros_like(self.live)
        others[task] = np.arange(len(self.room)) != machine
        self.drop(others)

    def close(self) -> None:
        """The case is impossible. Go on with the second case: the task, or a twin, is not on the machine, or a twin."""
        _require(self.impossible, "it closes a case that has not been shown impossible")
        if not self.assumed:
            return
        task, machine = self.assumed.pop()
        self.dropped_at[self.dropped_at > len(self.assumed)] = len(self.times) + 1
        self.drop(pairs := np.zeros_like(self.live))
        pairs[task, machine] = True
        if self.open[task, machine]:
            rest = np.where(self.open, self.times, -1)
            twin_machines = (rest == rest[:, [machine]]).all(axis=0) & (self.room == self.room[machine])
            pairs = np.outer((rest == rest[task]).all(axis=1), twin_machines)
        self.drop(pairs)

    def apply_weights(self, weights: list[int]) -> None:
        """The weighted loads sum to at most the weighted limits. Drop each pair that would break this."""
        budget = sum(weight * limit for weight, limit in zip(weights, self.limit.tolist(), strict=True))
        kind = np.int64 if max(budget, int(self.limit.max()) * MOST_WEIGHT) < 2**62 else object
        costs = np.where(self.live, self.times, 0).astype(kind) * np.array(weights, kind)
        least = np.where(self.live, costs, budget + 1).min(axis=1)
        slack = max(-1, budget - sum(least.tolist()))
        self.drop(costs - least[:, None] > slack)

    def apply_prices(self, prices: list[int], cells: int, drops: list[list[int]]) -> None:
        """A schedule packs each free task once, so the machines' best packings must reach the sum of the prices."""
        price = np.array(prices, np.int32)
        asked = np.zeros_like(self.live)
        asked[[task for task, _ in drops], [machine for _, machine in drops]] = True
        surplus = -int(price[self.open.any(axis=1)].sum())
        loss_with, loss_without = np.zeros((2, *self.times.shape), np.int64)
        for machine, room in enumerate((self.room // self.unit).tolist()):
            tasks = np.flatnonzero(self.open[:, machine])
            shift = (room // cells).bit_length()  # rounding sizes and room down only admits more packings
            sizes = self.times[tasks, machine] // self.unit[machine] >> shift
            best, with_each, without_each = _knapsack(sizes, price[tasks], room >> shift, asked[tasks].any(axis=1))
            surplus += best
            loss_with[tasks, machine], loss_without[tasks, machine] = best - with_each, best - without_each
        # On a machine, a task is in that machine's packing and in no other.
        too_dear = loss_with - loss_without + loss_without.sum(axis=1, keepdims=True) > surplus
        _require(surplus < 0 or not (asked & self.live & ~too_dear).any(), "the prices do not justify a dropped pair")
        self.drop(self.live.copy() if surplus < 0 else asked)


def _knapsack(sizes: np.ndarray, prices: np.ndarray, room: int, asked: Any) -> tuple[int, Any, Any]:
    """The most price that fits the room; and for the items asked about, the most with it and without it."""
    _require(len(sizes) * (room + 1) <= MOST_TABLE_CELLS, "a knapsack table is too large")
    items = list(enumerate(zip(sizes.tolist(), prices.tolist(), strict=True)))
    # row[c] is the most price that fits in c, among the items so far.
    row, before = np.zeros(room + 1, np.int32), {}
    for item, (size, price) in items:
        if asked[item]:
            before[item] = row[::-1].copy()
        np.maximum(row[size:], row[: room + 1 - size] + price, out=row[size:])
    best = int(row[room])
    with_each, without_each = np.full((2, len(items)), best)
    row[:] = 0
    for item, (size, price) in reversed(items) if before else ():
        if asked[item]:  # split the room in every way between the earlier items and the later ones
            without_each[item] = (before[item] + row).max()
            with_each[item] = price + int((before[item][size:] + row[: room + 1 - size]).max())
        np.maximum(row[size:], row[: room + 1 - size] + price, out=row[size:])
    return best, with_each, without_each


def _is_whole(value: Any, most: int) -> bool:
    return type(value) is int and 0 <= value <= most


def _are_whole(values: Any, count: int, most: int) -> bool:
    return isinstance(values, list) and len(values) == count and all(_is_whole(value, most) for value in values)


def _is_pair(pair: Any, tasks: int, machines: int) -> bool:
    return _are_whole(pair, 2, MOST_TICKS) and pair[0] < tasks and pair[1] < machines


def _require(condition: Any, reason: str) -> None:
    if not condition:
        raise RefusedError(reason)
