"""Running a search: down through the reductions, to our own parts or to a back end."""

from collections.abc import Callable
from functools import partial

from optimal._auto import table
from optimal._auto.route import wants_equal_machines
from optimal._model import cpsat, milp
from optimal._model.narrowing import MOST_PAIRS, narrowed
from optimal._options import Options
from optimal._result import Progress
from optimal._search.driver import Part
from optimal._search.search import Search
from optimal._search.supervise import supervise
from optimal._search.way_down import bound_down, solve_down

# Each with the greatest load that it can tell from the next, and whether it needs whole numbers.
_BACK_ENDS = {
    "cpsat": (cpsat.solve_cpsat, cpsat.TRUSTED_UP_TO, True),
    "milp": (milp.solve_milp, milp.GREATEST_LOAD, False),
}
SOLVERS = ("auto", *_BACK_ENDS)


def search_on(search: Search, solver: str, options: Options, callback: Callable[[Progress], object] | None) -> None:
    solve = partial(table.solve_auto if solver == "auto" else partial(_by_back_end, solver), options=options)
    supervise(search, partial(solve_down, search, solve, wants_equal_machines), callback)


def bound_on(search: Search, parts: list[Part]) -> None:
    """Raise the bound by these parts, on one thread."""
    options = Options.checked(search.run.time_limit, None, 0, 1, 0, None)
    supervise(search, partial(bound_down, search, partial(table.run_table, parts, options=options)), None)


def _by_back_end(name: str, search: Search, options: Options) -> None:
    """If it reports an optimum that is not yet proved, our own parts get the time that is left."""
    solve, greatest_load, whole = _BACK_ENDS[name]
    case = table.run_table(table.BEFORE_A_BACK_END, search, options)
    if search.should_stop():
        return
    with search.run.working_as(name):
        if left := narrowed(search, case.usable_pairs, greatest_load, whole):
            solve(left, options)
        else:
            search.run.notify(f"the model would have over {MOST_PAIRS:,} variables, so it is not built: use 'auto'")
    if search.run.back_end is not None and search.run.back_end.status == "optimal":
        table.solve_auto(search, options)
