"""The assignment model on a MILP solver: HiGHS, or one that the user names and PuLP finds."""

import math
import time
from typing import Any

import numpy as np

from optimal._model.model import Model, Prepare
from optimal._model.program import Program, Tell, solve_by_highs
from optimal._model.pulp_model import solve_by_pulp
from optimal._options import Options
from optimal._result import BackEnd
from optimal._search.search import Search
from rmcmax._system.process import run_apart

_GREATEST_LOAD = 10**6  # floating-point solvers work to about one part in this
_MARGIN = 0.1  # ticks off a bound before it is rounded up
_NEGLIGIBLE = 1e-3  # a smaller time would only upset the solver's scaling
_MOST_VARIABLES_HERE = 200  # beyond this HiGHS can be slow to stop, which is worth the start of a process


def solve_milp(search: Search, options: Options, prepare: Prepare) -> None:
    model = prepare(search, _GREATEST_LOAD)
    if model is None:
        return
    # A time for one piece is negligible only if it is so for all the pieces together.
    times = np.where(model.times * model.sizes[model.groups] < _NEGLIGIBLE * model.scale, 0, model.times / model.scale)
    bases, name = (
        np.where(model.bases < _NEGLIGIBLE * model.scale, 0, model.bases / model.scale),
        str(options.milp_solver),
    )
    program = Program(
        model.groups, model.machines, times, model.started, model.sizes, bases, model.least, model.greatest,
        model.scale == 1, name, options.threads, options.seed, time.time() + search.run.seconds_left,
        model.setups and model.setups._replace(times=model.setups.times / model.scale), model.caps,
    )  # fmt: skip
    tell = _listener(search, model, name)
    try:
        if name == "HiGHS" and len(times) <= _MOST_VARIABLES_HERE:
            solve_by_highs(program, tell, search.should_stop)
        else:
            run_apart(solve_by_highs if name == "HiGHS" else solve_by_pulp, program, tell, search.should_stop)
    except (RuntimeError, OSError) as error:
        tell("failed", None)
        search.run.notify(f"{name} failed, so the schedule is the best before that: {error}")


def _listener(search: Search, model: Model, name: str) -> Tell:
    """Keeps the back end's word beside the result. It is never a bound of ours."""
    run, started, part = search.run, search.run.seconds, search.run.part

    def tell(what: str, value: Any) -> None:
        if what == "solution":
            with run.working_as(part):
                model.offer(search, value)
            return
        bound = None
        if value is not None and math.isfinite(value):
            bound = search.as_stated(model.to_ticks(math.ceil(value - _MARGIN) if model.scale == 1 else value))
        run.back_end = BackEnd(name, what, bound, run.seconds - started)

    tell("feasible", None)
    return tell
