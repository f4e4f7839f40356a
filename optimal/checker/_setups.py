"""A proof under setups and caps, as in version 4: bounds on the pieces of each kind that each machine gets."""

import copy
from collections.abc import Callable, Iterable
from operator import mul
from typing import Any

import numpy as np

from optimal.checker._form import (
    MALFORMED,
    MOST_CELLS,
    MOST_FACTOR,
    MOST_PRICE_TOTAL,
    MOST_WITH_COSTS,
    Costs,
    are_whole,
    cost_weight_of,
    follow,
    is_pair,
    is_whole,
    kind_of,
    require,
    require_loads_in_range,
    with_first,
)
from optimal.checker._setup_knapsack import Knapsack

STEPS = ("split-count", "split-setup", "setup-weights", "setup-prices")
ROUNDS = 8  # of the rules that follow each step
MOST_PAIRS, _MOST_SAVED_PAIRS = 2**26, 2**27


def check_with_setups(
    times: np.ndarray,
    allowed: np.ndarray,
    quantities: np.ndarray,
    counts: np.ndarray,
    rules: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    bound: int,
    steps: Iterable[Any],
    watch: Callable[[int], object],
    costs: Costs | None = None,
) -> None:
    require(len(times) * int(counts.sum()) <= MOST_PAIRS, "the instance is too large")
    require_loads_in_range(times := np.where(allowed, times, 0).astype(np.int64), quantities)
    require_loads_in_range(rules[1], np.ones(len(rules[1]), np.int64))
    (first, steps), times, allowed = with_first(steps), times.repeat(counts, axis=1), allowed.repeat(counts, axis=1)
    if by_piece := isinstance(first, dict) and first.get("by-piece") is True:
        require(int(quantities.sum()) * times.shape[1] <= MOST_PAIRS, "the instance is too large")
        rows, quantities = np.arange(len(times)).repeat(quantities), np.ones(quantities.sum(), np.int64)
        times, allowed, rules = times[rows], allowed[rows], (rules[0][rows], *rules[1:3], rules[3][rows])
        costs = costs and costs._replace(of_pieces=costs.of_pieces[rows])
    case = _Case(times, allowed, quantities, rules, bound - 1, costs, by_piece)
    second_cases: list[_Case | None] = [None]

    def take(step: Any, watch: Callable[[], object]) -> bool:
        nonlocal case
        if (kind := kind_of(step)) == "close":
            require(case.impossible, "it closes a case that has not been shown impossible")
            case = second_cases.pop() or case
        elif kind in ("split-count", "split-setup"):
            require(len(second_cases) * case.more.size <= _MOST_SAVED_PAIRS, "it has too many open cases")
            second_cases.append(other := case.copy())
            (case.split_count if kind == "split-count" else case.split_setup)(step, other)
        elif kind == "setup-weights":
            weights = step.get("weights"), step.get("cap-weights")
            case.apply_weights(*weights, step.get("prices"), step.get("bonuses"), cost_weight_of(step, bool(costs))[0])
        else:
            require(kind == "setup-prices", MALFORMED)
            case.apply_prices(step, cost_weight_of(step, bool(costs) and by_piece), watch)
        case.settle()
        return not second_cases

    follow(steps, take, watch)


class _Case:
    """By kind and machine, the pieces that are `placed` and how many `more` may follow; by group, what is `paid`."""

    def __init__(
        self,
        times: np.ndarray,
        allowed: np.ndarray,
        quantities: np.ndarray,
        rules: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
        target: int,
        costs: Costs | None,
        by_piece: bool,
    ) -> None:
        self.costs, self.most_cost, self.limits = costs, target, costs.rooms if costs else target
        target = int(np.max(self.limits))
        group_of, setups, caps, self.tasks_in = rules
        self.caps = np.minimum(caps, self.tasks_in @ quantities)
        self.times, self.quantities, self.group_of, self.target = times, quantities, group_of, target
        self.setups = setups = np.broadcast_to(setups, (len(setups), times.shape[1]))
        self.by_piece, self.rounds = by_piece, 2 * times.size + 2 if by_piece else ROUNDS
        self.unit = np.gcd(np.gcd.reduce(times), np.gcd.reduce(setups)).clip(1, None if by_piece else 1)
        self.order = np.argsort(group_of, kind="stable")
        self.starts = group_of[self.order].searchsorted(np.arange(len(setups)))
        self.placed, self.more = np.zeros_like(times), allowed * quantities[:, None]
        self.paid, self.impossible = np.zeros((len(setups), times.shape[1]), bool), False
        # A group needs at least so many machines, since each has only what its setup leaves.
        work = self._by_group(times.min(axis=1, where=allowed, initial=MOST_FACTOR) * quantities)
        least = setups.min(axis=1, where=self._by_group(allowed * 1) > 0, initial=setups.max())
        self.needed = np.maximum(1, -(-work // np.maximum(1, target - least))).tolist()
        self.settle()

    def _by_group(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values[self.order], self.starts)

    def copy(self) -> "_Case":
        other = copy.copy(self)
        other.placed, other.more, other.paid = self.placed.copy(), self.more.copy(), self.paid.copy()
        return other

    def settle(self) -> None:
        for rounds_left in range(self.rounds * (not self.impossible))[::-1]:
            self.paid |= self._by_group(self.placed) > 0
            self.room = self.limits - (self.placed * self.times).sum(axis=0) - (self.setups * self.paid).sum(axis=0)
            self.rest = self.quantities - self.placed.sum(axis=1)
            room = self.room - (self.setups * ~self.paid)[self.group_of]
            fitting = np.where(self.times, room // np.maximum(self.times, 1), MOST_FACTOR) * (room >= 0)
            self.places = self.caps - self.tasks_in @ self.placed
            fitting = np.minimum(
                fitting, np.where(self.tasks_in[:, None], self.places // self.tasks_in[:, None].clip(1), fitting)
            )
            self.more = np.minimum(np.minimum(self.more, fitting), self.rest[:, None])
            spare = self.more.sum(axis=1) - self.rest
            self.impossible = bool(min(self.room.min(), self.places.min(), self.rest.min(), spare.min()) < 0)
            if self.costs and not self.impossible:
                spent = int((self.placed * self.costs.of_pieces).sum()) + sum(self.costs.of_setups[self.paid].tolist())
                least = self.costs.of_pieces.min(axis=1, where=self.more > 0, initial=MOST_FACTOR)
                self.budget = self.most_cost - spent
                self.impossible = self.budget < (int(least @ self.rest) if self.by_piece else 0)
            forced = np.maximum(0, self.more - spare[:, None])
            if self.impossible or not rounds_left or not forced.any():
                return
            self._place(forced)

    def _place(self, pieces: np.ndarray) -> None:
        self.placed, self.more = self.placed + pieces, self.more - pieces

    def split_count(self, step: dict[str, Any], other: "_Case") -> None:
        at, most, least = (step.get("kind"), step.get("machine")), step.get("at-most"), step.get("at-least")
        require(is_whole(at[0], len(self.times) - 1) and is_whole(at[1], self.times.shape[1] - 1), MALFORMED)
        require((most is None) != (least is None) and is_whole(least if most is None else most, 2**40), MALFORMED)
        few, many, most = (other, self, least - 1) if most is None else (self, other, most)  # type: ignore[operator]
        few.impossible |= bool(few.placed[at] > most)
        few.more[at] = min(few.more[at], most - few.placed[at])
        many.impossible |= bool((missing := max(0, most + 1 - many.placed[at])) > many.more[at])
        many.placed[at], many.more[at] = many.placed[at] + missing, many.more[at] - missing

    def split_setup(self, step: dict[str, Any], other: "_Case") -> None:
        group, machine = at = step.get("group"), step.get("machine")
        require(is_whole(group, len(self.setups) - 1) and is_whole(machine, self.times.shape[1] - 1), MALFORMED)
        require(type(step.get("paid")) is bool, MALFORMED)
        paying, idle = (self, other) if step["paid"] else (other, self)
        idle.impossible |= bool(idle.paid[at])
        idle.more[self.group_of == group, machine], paying.paid[at] = 0, True

    def _price_of_all(self, prices: Any, bonuses: Any, most: int) -> tuple[int, list[int]]:
        bonuses = [0] * len(self.setups) if bonuses is None else bonuses
        require(are_whole(prices, len(self.times), most) and are_whole(bonuses, len(self.setups), most), MALFORMED)
        if self.impossible:
            return 0, bonuses
        return sum(map(mul, prices, self.rest.tolist())) + sum(map(mul, bonuses, self.needed)), bonuses

    def apply_weights(self, weights: Any, cap_weights: Any, prices: Any, bonuses: Any, cost_weight: int) -> None:
        """What a machine can earn is at most its weighted room, and what its pieces earn above their weighted time."""
        cap_weights = [0] * len(self.caps) if cap_weights is None else cap_weights
        most = MOST_WITH_COSTS if self.costs else MOST_FACTOR
        require(all(are_whole(own, len(self.caps), most) for own in (weights, cap_weights)), MALFORMED)
        total, bonuses = self._price_of_all(prices, bonuses, most)
        if self.impossible:
            return
        times, more, paid = self.times * (self.more > 0), self.more, self.paid
        reach = (
            max(weights) * max(1, self.target, int(self.setups.max()))
            + max(bonuses)
            + max(prices) * int(self.rest.sum() + 1)
        )
        reach += max(cap_weights) * int(self.tasks_in.max())
        reach += (
            cost_weight * (1 + int(self.costs.of_pieces.max()) + int(self.costs.of_setups.max())) if self.costs else 0
        )
        exact = np.int64 if reach < MOST_FACTOR else object
        weight = np.array(weights, exact)
        margins = (
            np.array(prices, exact)[:, None] - weight * times - np.array(cap_weights, exact) * self.tasks_in[:, None]
        )
        if self.costs:
            margins, total = (
                margins - cost_weight * self.costs.of_pieces.astype(exact),
                total - cost_weight * self.budget,
            )
        earned = self._by_group(more * np.maximum(margins, 0)) + np.array(bonuses, exact)[:, None]
        earned -= weight * (self.setups * ~paid)
        if self.costs:
            earned -= cost_weight * (self.costs.of_setups * ~paid).astype(exact)
        surplus = sum(map(mul, weights, self.room.tolist())) + sum(np.maximum(earned, 0).ravel().tolist()) - total
        surplus += sum(map(mul, cap_weights, self.places.tolist()))
        self.impossible = surplus < 0
        if self.impossible or surplus >= MOST_FACTOR:
            return
        spare, margin = (surplus + np.minimum(earned, 0))[self.group_of], np.maximum(abs(margins), 1)
        self.more = np.where(spare < 0, 0, np.where(margins < 0, np.minimum(more, spare // margin), more)).astype(
            np.int64
        )
        is_due = paid[self.group_of] & (margins > 0)
        self._place(np.where(is_due, np.maximum(0, more - surplus // margin), 0).astype(np.int64))
        self.paid = paid | (earned > surplus)

    def apply_prices(self, step: dict[str, Any], cost_weight: tuple[int, int], watch: Callable[[], object]) -> None:
        """The machines' best packings must reach the price of all."""
        (weight, shift), prices, cells, drops = cost_weight, step.get("prices"), step.get("cells", 0), step.get("drop")
        most, drops = (
            MOST_WITH_COSTS if weight else MOST_PRICE_TOTAL,
            drops if self.by_piece and drops is not None else [],
        )
        due, bonuses = self._price_of_all(prices, step.get("bonuses"), most)
        require(is_whole(cells, MOST_CELLS) and cells > 0 and isinstance(drops, list), MALFORMED)
        require(all(is_pair(pair, *self.times.shape) for pair in drops), MALFORMED)
        if self.impossible:
            return
        profits, gains = (np.array(own, object if weight else np.int64)[:, None] for own in (prices, bonuses))
        if weight and self.costs:
            charges = [weight * own.astype(object) >> shift for own in self.costs[:2]]
            profits, gains = profits - charges[0], gains - charges[1] * ~self.paid
            due += (charges[0] * self.placed).sum() + charges[1][self.paid].sum() - (weight * self.most_cost >> shift)
        knapsacks = self._knapsacks(profits, gains, cells, watch)
        surplus = sum(knapsack.best for knapsack in knapsacks) - due
        self.impossible, asked = surplus < 0, np.zeros(self.more.shape, bool)
        if self.impossible or not drops:
            return
        asked[tuple(np.array(drops).T)] = True
        require(not (asked & (self.placed > 0)).any(), "it drops the pair of a placed task")
        asked &= self.more > 0
        # On a machine, a task is in that machine's packing and in no other.
        wanted, losses = asked.any(axis=1), np.zeros((2, *asked.shape), object)
        for machine, knapsack in enumerate(knapsacks):
            for task, lost in knapsack.losses(np.asarray(wanted)).items():
                losses[:, task, machine] = lost
        justified = losses[0] - losses[1] + losses[1].sum(axis=1, keepdims=True) > surplus
        require(justified[asked].all(), "the prices do not justify a dropped pair")
        self.more = self.more * ~asked

    def _knapsacks(
        self, profits: np.ndarray, gains: np.ndarray, cells: int, watch: Callable[[], object]
    ) -> list[Knapsack]:
        """Equal machines share one."""
        shifts = np.array([(room // cells).bit_length() for room in (self.room // self.unit).tolist()])
        sizes, setups, rooms = (own // self.unit >> shifts for own in (self.times, self.setups * ~self.paid, self.room))
        profits, gains = np.broadcast_to(profits, sizes.shape), np.broadcast_to(gains, setups.shape)
        knapsacks, seen = [], dict[object, Knapsack]()
        for machine, room in enumerate(rooms.tolist()):
            kinds = self.order[self.more[self.order, machine] > 0]
            by_kind = kinds, self.group_of[kinds], *(own[kinds, machine] for own in (sizes, profits, self.more))
            items, groups = (
                tuple(zip(*(own.tolist() for own in columns), strict=True))
                for columns in (by_kind, (setups[:, machine], gains[:, machine]))
            )
            if (key := (room, items, groups)) not in seen:
                seen[key] = Knapsack(room, items, groups, watch)
            knapsacks.append(seen[key])
        return knapsacks
