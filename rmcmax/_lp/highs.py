"""HiGHS as this project sets it up and runs it."""

import sys
from typing import Any

import highspy
import numpy as np

from rmcmax._arrays import Floats, Ints
from rmcmax._system.threads import in_own_thread


def new_program(lower: np.ndarray, upper: np.ndarray, **options: Any) -> Any:
    """A silent program on one thread, whose rows have these bounds and no entries yet."""
    program = highspy.Highs()
    program.silent()
    use_threads(program, 1)
    for name, value in options.items():
        program.setOptionValue(name, value)
    program.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), np.empty(0, np.int32), np.empty(0))
    return program


def add_columns(program: Any, rows: Ints, entries: Floats, cost: float = 0.0, upper: Floats | float = np.inf) -> None:
    """Variables from 0 to `upper`. `rows` and `entries` have a line for each."""
    size, each = rows.shape
    bounds = np.zeros(size), np.zeros(size) + upper
    starts = np.arange(size, dtype=np.int32) * each
    program.addCols(
        size, np.full(size, cost), *bounds, rows.size, starts, rows.astype(np.int32).ravel(), entries.ravel()
    )


def use_threads(program: Any, threads: int) -> None:
    if sys.platform == "win32":  # with more, it is reported to crash there (ERGO-Code/HiGHS 2885)
        threads = 1
    program.setOptionValue("threads", threads)


def run(program: Any, seconds: float = np.inf) -> None:
    """HiGHS keeps a pool of workers for each thread that calls it. The caller's may be in use, so ours is apart."""

    def run_and_end_the_pool() -> None:
        try:
            program.run()
        finally:
            highspy.Highs.resetGlobalScheduler(True)

    program.setOptionValue("time_limit", program.getRunTime() + max(0.0, seconds))
    in_own_thread(run_and_end_the_pool)
