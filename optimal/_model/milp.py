"""The model on a MILP solver: HiGHS, or one that the user names and PuLP finds."""

import math
import time
from collections.abc import Callable
from typing import Any

from optimal._model.highs import Order, Tell, solve_by_highs
from optimal._model.narrowing import Narrowed
from optimal._model.pulp_model import solve_by_pulp
from optimal._options import Options
from optimal._result import BackEnd
from optimal._search.search import Search
from rmcmax._system.process import run_apart

GREATEST_LOAD = 10**6  # Floating-point solvers work to about one part in this.
_MARGIN = 0.1  # So many ticks are taken off a bound before it is rounded up.
_MOST_VARIABLES_HERE = 200  # Beyond this HiGHS can be slow to stop, which is worth the start of a process.


def solve_milp(narrowed: Narrowed, options: Options) -> None:
    search, name = narrowed.search, str(options.milp_solver)
    deadline, tell = time.time() + search.run.seconds_left, _listener(search, narrowed, name)
    order = Order(narrowed.model, narrowed.start, name, options.threads, options.seed, deadline)
    try:
        carry_out(order, tell, search.should_stop)
    except (RuntimeError, OSError) as error:
        tell("failed", None)
        search.run.notify(f"{name} failed, so the schedule is the best before that: {error}")


def carry_out(order: Order, tell: Tell, should_stop: Callable[[], bool]) -> None:
    """Raises `RuntimeError` or `OSError` if the solver fails."""
    if order.solver == "HiGHS" and order.model.size <= _MOST_VARIABLES_HERE:
        solve_by_highs(order, tell, should_stop)
    else:
        run_apart(solve_by_highs if order.solver == "HiGHS" else solve_by_pulp, order, tell, should_stop)


def _listener(search: Search, narrowed: Narrowed, name: str) -> Tell:
    """Keeps the back end's word beside the result. It is never a bound of ours."""
    run, started, part = search.run, search.run.seconds, search.run.part

    def tell(what: str, value: Any) -> None:
        if what == "solution":
            with run.working_as(part):
                narrowed.offer(value)
            return
        bound = None
        if value is not None and math.isfinite(value):
            bound = search.as_stated(narrowed.to_ticks(math.ceil(value - _MARGIN) if narrowed.scale == 1 else value))
        run.back_end = BackEnd(name, what, bound, run.seconds - started)

    tell("feasible", None)
    return tell
