"""The parts for setups, in the order in which they start. docs/solver.md says what each does."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from optimal._engines.setups.root import raise_by_weights
from optimal._engines.setups.whole import solve_whole_groups
from optimal._options import Options
from optimal._search.search import Search
from optimal._search.threads import Part, run_parts

_MOST_PAIRS, _MOST_MACHINES = 20_000, 64  # for a tree, whose every node goes through all that are left
_MOST_CELLS = 5_000_000  # for a search that holds the pieces of each pair
_FEW_PAIRS = 300  # up to these, a tree may end whatever the groups are
_MOST_ROWS = 1000  # of the configuration LP
_WORK_A_MOVE, _WORK_A_PAIR = 300_000, 20  # of the descent


class Case:
    def __init__(self, search: Search, options: Options) -> None:
        self.search, self.seed, self.threads, problem = search, options.seed, options.threads, search.problem
        self.cells = len(problem.ticks) * problem.n_machines
        has_few_kinds = len(problem.ticks) < 3 * len(problem.rules.setups)  # the LP sees little of a shared setup
        self.is_order_book = has_few_kinds and self.cells <= _MOST_PAIRS and problem.n_machines <= _MOST_MACHINES
        self.suits_columns = len(problem.ticks) <= _MOST_ROWS and (problem.ticks == problem.ticks[:, :1]).all()
        self.guide = raise_by_weights(search)


class Sharer(NamedTuple):
    name: str
    applies: Callable[[Case], object]
    start: Callable[[Case], list[Iterator[int]]]
    share: float


def _descent(case: Case) -> list[Iterator[int]]:
    from heuristics._search.lot_descent import LotDescent

    def moves(lots: LotDescent) -> Iterator[int]:
        while lots.move():
            case.search.offer(lots.placement)
            yield _WORK_A_MOVE + _WORK_A_PAIR * case.cells

    return [moves(LotDescent(case.search.problem, case.search.best))]


def _annealing(case: Case) -> list[Iterator[int]]:
    from optimal._engines.setups.annealing import anneal

    return [anneal(case.search, case.guide, case.seed, thread) for thread in range(case.threads)]


def _tree(case: Case) -> list[Iterator[int]]:
    from optimal._engines.setups.tree import close_the_gap

    return [close_the_gap(case.search)]


def _rising_trees(case: Case) -> list[Iterator[int]]:
    from optimal._engines.setups.tree import raise_the_bound

    return [raise_the_bound(case.search)]


def _columns(case: Case) -> list[Iterator[int]]:
    from optimal._engines.setups.configuration_lp import raise_by_columns

    return [raise_by_columns(case.search)]


PARTS = [
    Sharer("setup tree", lambda case: case.is_order_book or case.cells <= _FEW_PAIRS, _tree, 2.0),
    Sharer("descent on lots", lambda case: case.cells <= _MOST_CELLS, _descent, 0.2),
    Sharer("annealing on lots", lambda case: case.cells <= _MOST_CELLS, _annealing, 1.0),
    Sharer("rising setup trees", lambda case: case.is_order_book, _rising_trees, 0.3),
    Sharer("columns with setups", lambda case: case.suits_columns, _columns, 4.0),
]  # fmt: skip


def solve_with_setups(search: Search, options: Options) -> None:
    """On a problem to which no reduction applies."""
    case, parts = Case(search, options), list[Part]()
    with search.run.optional("whole groups"):
        if not search.should_stop():
            solve_whole_groups(search, options)
    for entry in PARTS:
        with search.run.optional(entry.name):
            if entry.applies(case) and not search.should_stop():
                parts += _parts_of(entry, case)
    run_parts(parts, search, options.threads, options.work_limit)


def _parts_of(entry: Sharer, case: Case) -> list[Part]:
    return [Part(entry.name, own, lambda _: entry.share) for own in entry.start(case)]
