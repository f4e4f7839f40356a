"""Versions 0.1 and 0.2 pickled an instance as its matrix, with a row for each piece."""

import itertools
from typing import Any

import numpy as np

from rmcmax._problem import Problem
from rmcmax._ticks import FORBIDDEN, MAX_LOAD


def problem_of_old_state(state: dict[str, Any]) -> Problem:
    runs = [(name, len(list(copies))) for name, copies in itertools.groupby(state.get("_parts") or state["tasks"])]
    quantities = np.array([copies for _, copies in runs], np.int64)
    rows, machines = quantities.cumsum() - quantities, len(state["machines"])
    kind_at = {row: kind for kind, row in enumerate(rows.tolist())}
    given_ready, ready = state.get("_ready") or (None, [0] * machines)
    return Problem(
        ticks=np.ascontiguousarray(state["ticks"][rows]),
        quantities=quantities,
        counts=np.ones(machines, np.int64),
        ready=np.array(ready, np.int64),
        tick=state["tick"],
        tolerance=state["tolerance"],
        cap=MAX_LOAD // (len(state["tasks"]) + 1) if state["tolerance"] else FORBIDDEN,
        given_times=np.ascontiguousarray(state["_times"][rows]),
        given_ready=given_ready and np.array(given_ready, float),
        unheld={(kind_at[row], at): time for (row, at), time in state.get("_unheld", {}).items() if row in kind_at},
        given_kinds=tuple(name for name, _ in runs),
        given_machines=state["machines"],
        name=state["name"],
        notices=state["notices"],
        clock=state.get("_clock", ""),
    )
