"""The MILP as plain data, which can go to another process; and its solve by HiGHS."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from rmcmax._arrays import Floats, Ints

# "solution" and the variables' values; or the solver's status, and its bound or None.
Tell: TypeAlias = Callable[[str, Any], object]


Caps: TypeAlias = tuple[tuple[Ints, Ints, int], ...]  # some variables, their factors, and the most that they may sum to


class Setups(NamedTuple):
    """A variable of 0 or 1 for each, which must be 1 if any of the variables that need it is above 0."""

    groups: Ints  # by setup, like the next two
    machines: Ints
    times: np.ndarray
    variables: Ints  # those that need one
    needed: Ints  # by those, like the next
    most: Ints

    def started(self, counts: Ints) -> Ints:
        return np.bincount(self.needed, counts[self.variables], len(self.times)).astype(bool).astype(np.int64)


class Program(NamedTuple):
    """The fields down to `greatest` are those of `Model`, on its scale."""

    groups: Ints
    machines: Ints
    times: Floats
    started: Ints
    sizes: Ints
    bases: Floats
    least: int
    greatest: int
    whole_makespan: bool
    solver: str
    threads: int
    seed: int
    deadline: float  # by `time.time`
    setups: Setups | None = None
    caps: Caps = ()


def solve_by_highs(program: Program, tell: Tell, should_stop: Callable[[], bool] = bool) -> None:
    import highspy

    from rmcmax._lp.highs import add_columns, new_program, run, use_threads

    groups, machines, size = len(program.sizes), len(program.bases), len(program.groups)
    lower, upper = (np.append(program.sizes, loads) for loads in (np.full(machines, -np.inf), -program.bases))
    # Its default gap would let it call a schedule optimal that is not.
    highs = new_program(lower, upper, mip_rel_gap=0.0, random_seed=program.seed)
    use_threads(highs, program.threads)
    rows = np.column_stack([program.groups, groups + program.machines])
    add_columns(highs, rows, np.column_stack([np.ones(size), program.times]), upper=program.sizes[program.groups] * 1.0)
    loads, columns = groups + np.arange(machines, dtype=np.int32), np.arange(size + 1, dtype=np.int32)
    highs.addCol(1, program.least, program.greatest, machines, loads, np.full(machines, -1.0))
    highs.changeColsIntegrality(size + 1, columns, np.append(np.ones(size), program.whole_makespan).astype(np.uint8))
    for counted, factors, cap in program.caps:
        highs.addRow(0, cap, len(counted), counted.astype(np.int32), factors.astype(float))
    start = np.append(program.started, program.greatest)
    if (setups := program.setups) is not None:
        add_columns(highs, groups + setups.machines[:, None], setups.times[:, None], upper=1.0)
        own, links = size + 1 + np.arange(len(setups.times), dtype=np.int32), len(setups.needed)
        highs.changeColsIntegrality(len(own), own, np.ones(len(own), np.uint8))
        places = np.column_stack([setups.variables, own[setups.needed]]).astype(np.int32).ravel()
        entries, starts = np.column_stack([np.ones(links), -setups.most]).ravel(), 2 * np.arange(links, dtype=np.int32)
        highs.addRows(links, np.full(links, -np.inf), np.zeros(links), 2 * links, starts, places, entries)
        start = np.append(start, setups.started(program.started))
    highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start.astype(float))

    def follow(event: Any) -> None:
        tell("feasible", event.data_out.mip_dual_bound)
        if should_stop():
            event.interrupt()

    highs.cbMipInterrupt.subscribe(follow)
    highs.cbMipImprovingSolution.subscribe(lambda event: tell("solution", np.array(event.data_out.mip_solution)[:size]))
    run(highs, program.deadline - time.time())
    if highs.getSolution().value_valid:
        tell("solution", np.array(highs.getSolution().col_value)[:size])
    kinds = highspy.HighsModelStatus
    statuses = {kinds.kOptimal: "optimal", kinds.kTimeLimit: "feasible", kinds.kInterrupt: "feasible"}
    if highs.getModelStatus() not in statuses:
        raise RuntimeError(highs.modelStatusToString(highs.getModelStatus()))
    tell(statuses[highs.getModelStatus()], highs.getInfo().mip_dual_bound)
