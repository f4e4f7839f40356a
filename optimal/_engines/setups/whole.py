"""The best schedule in which no group is split, by the solver of plain problems."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optimal._options import Options
from optimal._search.search import Search
from optimal._search.way_down import solve_down
from rmcmax._placement import Placement, together_with
from rmcmax._problem import Problem
from rmcmax._rule_data import Rules
from rmcmax._rules.caps import NoScheduleError
from rmcmax._ticks import FORBIDDEN

_WORK_A_PAIR, _MOST_WORK, _PART_OF_TIME = 6e-4, 3.0, 0.3  # The rest of the time is for splitting groups.


class _Aside(Search):
    """Its bounds say nothing of the main search."""

    def __init__(self, problem: Problem, main: Search) -> None:
        self._main = main
        super().__init__(problem, main.run)

    def should_stop(self) -> bool:
        return self.closed or self.bound >= self._main.value or self._main.should_stop()

    def _log(self, what: str) -> None:
        pass


def solve_whole_groups(search: Search, options: Options, solve: Callable[[Search, Options], object]) -> None:
    """A kind with no setup may still split. A group that is too long for any one machine stays as it is."""
    problem, rules, start = search.problem, search.problem.rules, search.start
    is_forbidden = problem.ticks == FORBIDDEN
    times = rules.by_group(np.where(is_forbidden, 0, problem.ticks) * problem.quantities[:, None]) + rules.setups
    times[rules.by_group(is_forbidden)] = FORBIDDEN
    has_setup = rules.setups.max(axis=1) > 0
    is_whole = has_setup & (times.min(axis=1) < search.value)
    if not is_whole.any():
        return
    groups, loose = np.flatnonzero(is_whole), np.flatnonzero(~has_setup[rules.group_of])
    stays = (has_setup & ~is_whole)[rules.group_of[start.kinds]]
    staying = Placement(*(values[stays] for values in start))
    busy = np.flatnonzero(bases := staying.ends(problem))
    ticks, counts = np.vstack([times[groups], problem.ticks[loose]]), problem.counts
    if len(busy):
        own = np.where(busy[:, None] == np.arange(problem.n_machines), bases[busy, None], FORBIDDEN)
        ticks, counts = np.vstack([ticks.take(problem.type_of, axis=1), own]), np.ones_like(problem.ready)
    quantities = np.concatenate([np.ones_like(groups), problem.quantities[loose], np.ones_like(busy)])
    members = np.flatnonzero(is_whole[rules.group_of])

    def offer(placement: Placement, _: int = 0) -> None:
        kinds, machines, sizes = placement
        homes = machines[groups.searchsorted(rules.group_of[members])]
        split = slice(len(groups), kinds.searchsorted(len(groups) + len(loose)))
        others = Placement(loose[kinds[split] - len(groups)], machines[split], sizes[split])
        with search.run.working_as("whole groups"):
            search.offer(together_with(Placement(members, homes, problem.quantities[members]), others, staying))

    tasks_in = rules.by_group(rules.tasks_in * problem.quantities)[groups], rules.tasks_in[loose], np.zeros_like(busy)
    caps = replace(
        Rules.none(len(ticks), 0),
        caps=rules.caps - rules.tasks_on(*staying),
        tasks_in=np.concatenate(tasks_in),
        horizon=rules.horizon,
    )
    try:
        aside = _Aside(
            Problem(ticks, quantities, counts, problem.ready, given_rules=caps if problem.has_caps else None), search
        )
    except NoScheduleError:
        return
    aside.followers.append(offer)
    offer(aside.start)
    work = min(_WORK_A_PAIR * len(groups) * problem.n_machines, _MOST_WORK, _PART_OF_TIME * options.work_limit)
    options = replace(options, work_limit=min(work, _PART_OF_TIME * options.time_limit))
    solve_down(aside, lambda plain: None if plain.problem.has_rules else solve(plain, options))
