"""The parts for setups, and their shares. docs/solver.md says what each does."""

from collections.abc import Callable, Container, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from heuristics._search.lot_descent import LotDescent
from optimal._auto.threads import WORK_UNIT, Part, run_parts
from optimal._options import Options
from optimal._search.search import Search
from optimal._setups.model import run_cpsat_ever_longer
from optimal._setups.root import raise_by_weights
from optimal._setups.whole import solve_whole_groups
from rmcmax._matrix import MAX_CELLS

if TYPE_CHECKING:
    from optimal._setups.state import Pairs

_MOST_PAIRS, _MOST_MACHINES = 20_000, 64  # for a tree, whose every node goes through all that are left
_MOST_FOR_CPSAT = 2000  # pairs


class Case:
    def __init__(self, search: Search, options: Options) -> None:
        self.search, self.seed, self.threads, problem = search, options.seed, options.threads, search.problem
        self.cells = len(problem.ticks) * problem.n_machines
        self.suits_trees = self.cells <= _MOST_PAIRS and problem.n_machines <= _MOST_MACHINES
        # The LP sees little where a setup is shared by many kinds, and a tree repeats itself on equal machines.
        self.is_order_book = len(problem.ticks) < 3 * len(problem.rules.setups)
        self.guide = raise_by_weights(search)

    @cached_property
    def pairs(self) -> "Pairs":
        from optimal._setups.state import pairs_of

        return pairs_of(self.search.problem)


class Sharer(NamedTuple):
    name: str
    applies: Callable[[Case], object]
    start: Callable[[Case], list[Iterator[int]]]
    share: Callable[[Case], float]
    wait: float = 0.0  # the work units that each of the others gets first, for each unit of its share


def _descent(case: Case) -> list[Iterator[int]]:
    def moves(lots: LotDescent) -> Iterator[int]:
        while lots.move():
            case.search.offer(lots.placement)
            yield 300_000 + 20 * case.cells

    return [moves(LotDescent(case.search.problem, case.search.best))]


def _annealing(case: Case) -> list[Iterator[int]]:
    from optimal._setups.annealing import anneal

    return [anneal(case.search, case.guide, case.seed, thread) for thread in range(case.threads)]


def _neighbourhoods(case: Case) -> list[Iterator[int]]:
    from optimal._setups.neighbourhoods import search_neighbourhoods

    return [
        search_neighbourhoods(case.search, case.pairs, case.guide, case.seed, thread) for thread in range(case.threads)
    ]


def _tree(case: Case) -> list[Iterator[int]]:
    from optimal._setups.tree import close_the_gap

    return [close_the_gap(case.search, case.pairs)]


def _rising_trees(case: Case) -> list[Iterator[int]]:
    from optimal._setups.tree import raise_the_bound

    return [raise_the_bound(case.search, case.pairs)]


PARTS = [
    Sharer("descent on lots", lambda case: case.cells <= MAX_CELLS, _descent, lambda _: 0.5),
    Sharer("annealing on lots", lambda case: case.cells <= MAX_CELLS, _annealing, lambda case: 0.1 if case.is_order_book and case.suits_trees else 2.0),
    Sharer("neighbourhoods", lambda case: case.suits_trees, _neighbourhoods, lambda case: 1.0 if case.is_order_book else 0.1),
    Sharer("setup tree", lambda case: case.suits_trees, _tree, lambda case: 2.0 if case.is_order_book else 0.3),
    Sharer("rising setup trees", lambda case: case.suits_trees, _rising_trees, lambda case: 0.3),
    Sharer("CP-SAT with setups", lambda case: case.cells <= _MOST_FOR_CPSAT, lambda case: [run_cpsat_ever_longer(case.search, case.seed)], lambda case: 0.2, wait=0.5),
]  # fmt: skip


def solve_with_setups(search: Search, options: Options, without: Container[str] = ()) -> None:
    import os

    without = os.environ.get("WITHOUT", "").split(",")
    case, parts = Case(search, options), list[Part]()
    with search.run.optional("whole groups"):
        if "whole groups" not in without and not search.should_stop():
            solve_whole_groups(search, options)
    for entry in PARTS:
        with search.run.optional(entry.name):
            if entry.name not in without and entry.applies(case) and not search.should_stop():
                share = entry.share(case)
                parts += [
                    Part(entry.name, slices, lambda _, share=share: share, credit_used=entry.wait * WORK_UNIT)  # type: ignore[misc]
                    for slices in entry.start(case)
                ]
    run_parts(parts, search, options.threads, options.work_limit)
