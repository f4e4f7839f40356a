"""Schedules under a cap on tasks, by rounding the LP in which each machine has only the places that can be filled.

Local search is slow where nearly every place is taken, since each move needs another in return. The LP settles all but
a few pieces, and HiGHS places those, with ever more pairs to choose from (Berthold 2014). Only its schedules are taken.
The LP's duals also give a bound.
"""

import contextlib
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from optimal._engines.places import raise_by_places
from optimal._model.assignment import AssignmentModel, Scale
from optimal._model.highs import Order, solve_by_highs, to_highs
from optimal._search.search import Search
from rmcmax._arrays import Floats
from rmcmax._reductions.cap import Room

_GREATEST_LOAD = 10**7  # A floating-point solver's tolerances suit numbers up to this.
_MOST_TARGETS = 3  # A later target may give a machine one more place, and costs an LP.
_FIRST_PAIRS_EACH, _GROWTH, _MOST_FREE_PAIRS = 2, 1.6, 1500  # The first is for each machine.
_REACH, _MOST_NODES = 6, 500  # A count may move by so many pieces.
_WORK_A_PAIR, _WORK_A_FREE_PAIR = 15_000, 3_000_000


def round_with_caps(search: Search, seed: int) -> Iterator[int]:
    problem, random, room = search.problem, np.random.default_rng(seed), Room(search.problem)
    scale, places = Scale(-(-search.value // _GREATEST_LOAD), False), room.places(search.bound)
    for _ in range(_MOST_TARGETS):
        model = AssignmentModel(
            replace(problem, given_rules=replace(problem.rules, caps=places)), scale, 0, search.value
        )
        solved = _solved(model, search.run.seconds_left / 2)
        if solved:
            raise_by_places(search, *_weights(model, solved[2], problem.n_machines))
        yield _WORK_A_PAIR * model.size
        target = search.limit if solved is None else math.ceil(solved[0][model.makespan] * scale.ticks - 1e-6)
        if (places >= (places := room.places(max(target, search.bound)))).all():
            break
    free = float(_FIRST_PAIRS_EACH * problem.n_machines)
    while solved and not search.closed and free < min(_MOST_FREE_PAIRS, _GROWTH * len(model.x)):
        _round(search, model, *solved[:2], int(free), random)
        yield int(_WORK_A_FREE_PAIR * free)
        free *= _GROWTH


def _solved(model: AssignmentModel, seconds: float) -> tuple[Floats, Floats, Floats] | None:
    """The LP's values, reduced costs and duals."""
    import highspy

    from rmcmax._lp.highs import run

    run(lp := to_highs(model.within(model.by_variable("lower"), model.by_variable("upper"), False)), seconds)
    if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = lp.getSolution()
    return np.array(solution.col_value), np.array(solution.col_dual), np.array(solution.row_dual)


def _weights(model: AssignmentModel, duals: Floats, machines: int) -> tuple[Floats, Floats]:
    """By machine: of a tick, and of a place."""
    assert model.scale is not None
    weights = {"machine": np.zeros(machines), "cap": np.zeros(machines)}
    for rows in model.constraints:
        own, duals = np.split(duals, [len(rows.sides)])
        if rows.name in weights:
            weights[rows.name][rows.keys[0]] = -own
    return weights["machine"] / model.scale.ticks, weights["cap"]


def _round(
    search: Search, model: AssignmentModel, values: Floats, costs: Floats, free: int, random: np.random.Generator
) -> None:
    assert model.scale is not None
    counts, (lower, upper) = values[model.x], (model.by_variable(side) * 1.0 for side in ("lower", "upper"))  # type: ignore[arg-type]
    is_free, unused = abs(counts - np.rint(counts)) > 1e-6, np.flatnonzero(counts < 1e-6)
    is_free[unused[np.argsort(costs[unused] + 1e-7 * random.random(len(unused)))[:free]]] = True
    is_free |= (counts >= 1e-6) & np.isin(model.kinds, model.kinds[is_free])
    lower[model.x] = np.where(is_free, np.floor(counts) - _REACH, np.rint(counts)).clip(0)
    upper[model.x] = np.minimum(np.where(is_free, np.ceil(counts) + _REACH, np.rint(counts)), upper[model.x])
    lower[model.makespan], upper[model.makespan] = search.bound // model.scale.ticks, search.limit / model.scale.ticks

    def tell(what: str, found: Any) -> None:
        if what == "solution" and (placement := model.placement(found, search.problem.quantities)):
            search.offer(placement)

    part, deadline = model.within(lower, upper, model.by_variable("is_whole")), time.time() + search.run.seconds_left
    with contextlib.suppress(RuntimeError):
        solve_by_highs(
            Order(part, None, "HiGHS", 1, int(random.integers(2**31)), deadline, _MOST_NODES), tell, search.should_stop
        )
