"""The campaign's seeded cases with rules, and their optima by trying every schedule."""

import itertools
import math
import random
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from benchmarks.campaign.cases import Times, exact, small_times
from rmcmax import Instance

RULES = ("quantities", "ready", "group", "together", "setup", "pin", "cap", "whole", "unlike setups")
Lots = Iterable[tuple[int, int, int]]  # rows, machines and sizes


class RuleCase(NamedTuple):
    times: Times
    ready: list[Any]
    quantities: list[int]
    groups: list[int]
    together: bool
    setups: list[Any]  # by row: a time, or one for each machine
    pins: list[tuple[int, int, int]]
    caps: list[int | None]
    whole: bool = False

    def setup(self, row: int, machine: int) -> Fraction:
        return exact(own[machine] if isinstance(own := self.setups[row], list) else own)

    @property
    def instance(self) -> Instance:
        return self.instance_with()

    def instance_with(self, **more: Any) -> Instance:
        pins = [(f"T{row + 1}", f"M{machine + 1}", size) for row, machine, size in self.pins]
        return Instance(
            self.times, ready=self.ready, quantities=self.quantities, group=[f"G{group}" for group in self.groups],
            together=self.together, setup=self.setups, pin=pins, max_tasks=self.caps, whole=self.whole, **more,
        )  # fmt: skip

    def makespan(self, lots: Lots) -> Fraction | float:
        """inf if it breaks a rule."""
        placed, tasks, pieces, setups = Counter[tuple[int, int]](), Counter[int](), Counter[int](), {}
        ends: dict[int, Fraction] = {}
        for row, machine, size in lots:
            if size:
                ends[machine] = ends.get(machine, exact(self.ready[machine])) + size * exact(self.times[row][machine])
                placed[row, machine] += size
                tasks[machine] += size
                pieces[row] += size
                setups[self.groups[row], machine] = self.setup(row, machine)
        for (_, machine), setup in setups.items():
            ends[machine] += setup
        is_valid = (
            pieces == Counter(dict(enumerate(self.quantities)))
            and all(placed[row, machine] >= size for row, machine, size in self.pins)
            and all(cap is None or tasks[machine] <= cap for machine, cap in enumerate(self.caps))
            and not (self.together and len(setups) > len(set(self.groups)))
            and not (self.whole and len(placed) > len(self.times))
        )
        return max(ends.values()) if is_valid else math.inf

    def schedules(self) -> Iterator[Lots]:
        """Whatever the rules say."""

        def ways(row: int) -> list[list[tuple[int, int, int]]]:
            able = [machine for machine, time in enumerate(self.times[row]) if time is not None]
            chosen = itertools.combinations_with_replacement(able, self.quantities[row])
            return [[(row, *lot) for lot in Counter(machines).items()] for machines in chosen]

        return map(itertools.chain.from_iterable, itertools.product(*map(ways, range(len(self.times)))))

    @property
    def optimum(self) -> Fraction | float:
        """inf if the rules leave no schedule."""
        return min(map(self.makespan, self.schedules()))


def with_rules(seed: int, rules: Iterable[str] | None = None, most_schedules: int = 6000) -> RuleCase:
    """With these of `RULES`, or with any. Times are within a few powers of ten of each other, or else far apart."""
    draw = random.Random(-seed - 1)
    rules = (
        {rule for rule in RULES if draw.random() < (0.25 if rule in ("together", "whole") else 0.5)}
        if rules is None
        else set(rules)
    )
    times = [row[:4] for row in small_times(seed) if row[:4] != [None] * 4]
    machines = len(times[0])
    quantities = [
        draw.choice([1, 2, 3, 5, 9] + [70] * 2 * (machines == 2)) if "quantities" in rules else 1 for _ in times
    ]
    while math.prod(math.comb(amount + machines - 1, amount) for amount in quantities) > most_schedules:
        del times[-1], quantities[-1]
    usual = [time for row in times for time in row if time is not None and time < 1e90] + [0]
    groups = [draw.randrange(3) if "group" in rules else row for row in range(len(times))]
    setups = {group: draw.choice(usual) * ("setup" in rules) for group in groups}
    pins = [
        (
            row,
            draw.choice([at for at, time in enumerate(times[row]) if time is not None]),
            draw.randint(1, quantities[row]),
        )
        for row in draw.sample(range(len(times)), min(len(times), draw.choice([1, 1, 2, 9])) * ("pin" in rules))
    ]
    even = -(-sum(quantities) // machines)
    caps: list[int | None] = draw.choice([
        [even] * machines, [even + 1] * machines, [draw.choice([None, 0, 1, even, even + 2]) for _ in range(machines)],
    ])  # fmt: skip
    ready = [draw.choice([*usual, 5 * max(usual)]) * ("ready" in rules) for _ in range(machines)]
    if "unlike setups" in rules and "setup" in rules:
        setups = {group: [draw.choice(usual) for _ in range(machines)] for group in setups}
    by_row = [setups[group] for group in groups]
    return RuleCase(
        times,
        ready,
        quantities,
        groups,
        "together" in rules,
        by_row,
        pins,
        caps if "cap" in rules else [None] * machines,
        "whole" in rules,
    )
