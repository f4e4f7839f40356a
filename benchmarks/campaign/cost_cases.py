"""Small instances with costs, capacities and rules, and their optima by listing every schedule."""

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

from benchmarks.campaign.cases import exact
from benchmarks.campaign.rule_cases import RuleCase, with_rules
from rmcmax import Instance

Lots = Iterable[tuple[int, int, int]]
_NO_LEEWAY = Fraction(1)


class CostCase(NamedTuple):
    rules: RuleCase
    capacity: list[Any]
    cost: list[list[Any]] | None
    rates: list[Any] | None
    deadline: Any

    @property
    def instance(self) -> Instance:
        return self.rules.instance_with(capacity=self.capacity, cost=self.cost, cost_rate=self.rates)

    def work(self, lots: Lots) -> Counter[int]:
        case, work, paid = self.rules, Counter[int](), set()
        for row, machine, size in lots:
            work[machine] += size * exact(case.times[row][machine])  # type: ignore[assignment]
            if size and (case.groups[row], machine) not in paid:
                paid.add((case.groups[row], machine))
                work[machine] += case.setup(row, machine)  # type: ignore[assignment]
        return work

    def makespan(self, lots: Lots, leeway: Fraction = _NO_LEEWAY) -> Any:
        """It is inf if a rule is broken, or a limit times `leeway` is passed. So is the cost."""
        if (end := self.rules.makespan(lots := list(lots))) == math.inf:
            return end
        work = self.work(lots)
        is_kept = all(most is None or work[at] <= exact(most) * leeway for at, most in enumerate(self.capacity))
        return end if is_kept else math.inf

    def cost_of(self, lots: Lots, leeway: Fraction = _NO_LEEWAY) -> Any:
        end = self.makespan(lots := list(lots), leeway)
        if end == math.inf or (self.deadline is not None and end > exact(self.deadline) * leeway):
            return math.inf
        rates = self.rates or [int(self.cost is None)] * len(self.capacity)
        own = sum(size * exact(self.cost[row][at]) for row, at, size in lots) if self.cost else 0
        return own + sum(exact(rates[at]) * time for at, time in self.work(lots).items())

    @property
    def least_makespan(self) -> Any:
        return min(map(self.makespan, self.rules.schedules()))

    @property
    def least_cost(self) -> Any:
        return min(map(self.cost_of, self.rules.schedules()))


def draw_with_costs(seed: int) -> CostCase:
    random, rules = Random(seed), with_rules(seed, () if seed % 3 == 0 else None, 1000)
    machines = range(len(rules.ready))
    usual = min(1e90, float(rules.optimum))

    def near(least: float) -> float:
        time = float(f"{usual * random.uniform(least, 1.6):.3g}")
        return time * (time > 1e-99)

    price = random.choice([
        lambda: random.randint(0, 30), lambda: random.randint(1, 3), lambda: random.randint(1, 9999) / 100,
        lambda: 10**12 + random.randint(0, 30), random.random, lambda: 6 * random.randint(1, 9),
    ])  # fmt: skip
    capacity = [random.choice([None, near(0.5)]) for _ in machines]
    cost = random.choice([None, [[price() for _ in machines] for _ in rules.times]])
    rates = random.choice([None, [price() for _ in machines]])
    deadline = random.choice([None, *[near(0.95)] * 3])
    return CostCase(rules, capacity, cost, rates, deadline)
