"""The model of least cost, and its solve by HiGHS. That only finds schedules: its bound is never taken."""

import contextlib
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from optimal._engines.costs.search import CostSearch
from optimal._model.assignment import AssignmentModel, Scale
from optimal._model.highs import Order, Tell, solve_by_highs
from optimal._model.milp import carry_out
from optimal._search.threads import IDLE, WORK_UNIT
from rmcmax._costs.reduced import CostProblem
from rmcmax._placement import Placement

_SECONDS_A_TURN, _SECONDS_IF_GAINED = 0.25, 0.04  # For a few machines.
_GREATEST_ROOM, _GREATEST_COST = 10**7, 10**7  # A floating-point solver's tolerances suit numbers up to these.


class CostModel(AssignmentModel):
    """The capacities take the place of the makespan. Its objective is the cost over `cost_scale`."""

    def __init__(self, reduced: CostProblem) -> None:
        latest = int(reduced.rooms.max())
        super().__init__(reduced.problem, Scale(max(1, -(-latest // _GREATEST_ROOM)), False), 0, latest)
        self.constraints = [rows for rows in self.constraints if rows.name != "machine"]
        costs = np.append(reduced.costs[self.kinds, self.machines], reduced.setup_costs[self.batches])
        self.cost_scale = max(1.0, float(np.median(costs)) / _GREATEST_COST)
        self.objective = np.append(self.x, self.y), costs / self.cost_scale


def by_highs(search: CostSearch, model: CostModel, seed: int) -> None:
    run, tell = search.run, _offering(search, model, search.run.part, [])
    start = None if (best := search.best) is None else model.values_of(search.reduced.lowered(best))
    try:
        carry_out(Order(model, start, "HiGHS", 1, seed, time.time() + run.seconds_left), tell, search.should_stop)
    except (RuntimeError, OSError) as error:
        run.notify(f"HiGHS failed, so the search went on without it: {error}")


def by_few_machines(search: CostSearch, model: CostModel, seed: int) -> Iterator[int]:
    """Large neighbourhood search: HiGHS shares out anew the pieces of some machines, as many as it can do quickly."""
    random, machines, size = np.random.default_rng(seed), len(search.reduced.rooms), 2.5

    def is_enough(best: Placement, started: float) -> bool:
        """A gain comes soon, and the proof that it is the greatest takes long."""
        return search.should_stop() or (search.best is not best and time.time() > started + _SECONDS_IF_GAINED)

    while not search.closed and machines > 1:
        if (best := search.best) is None:
            yield IDLE
            continue
        start, started, statuses = model.values_of(search.reduced.lowered(best)), time.time(), list[str]()
        chosen = random.choice(machines, min(machines, int(size + random.random())), replace=False)
        fixed = model.x[~np.isin(model.machines, chosen)]
        lower, upper = model.by_variable("lower"), model.by_variable("upper")
        lower[fixed] = upper[fixed] = start[fixed]
        part = model.within(lower, upper, model.by_variable("is_whole"))
        deadline = started + min(_SECONDS_A_TURN, search.run.seconds_left)
        with contextlib.suppress(RuntimeError):
            order = Order(part, start, "HiGHS", 1, int(random.integers(2**31)), deadline)
            solve_by_highs(
                order, _offering(search, model, search.run.part, statuses), partial(is_enough, best, started)
            )
        is_solved = statuses[-1:] == ["optimal"]
        size = min(max(2.0, size * (1.0 if search.best is not best else 1.1 if is_solved else 0.85)), machines)
        yield int((time.time() - started) * WORK_UNIT)
        if is_solved and len(chosen) == machines:
            return


def _offering(search: CostSearch, model: CostModel, part: str, statuses: list[str]) -> Tell:
    def tell(what: str, values: Any) -> None:
        if what != "solution":
            statuses[:] = [what]
        elif placement := model.placement(values, search.reduced.problem.quantities):
            with search.run.working_as(part):
                search.offer_reduced(placement)

    return tell
