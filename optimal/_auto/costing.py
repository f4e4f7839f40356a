"""What the parts of a search for the least cost hand to each other, and where each is of use."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from optimal._auto.route import FEW_COPIES, has_few_pieces, wants_equal_machines
from optimal._engines.costs import starts, weights
from optimal._engines.costs.milp import CostModel, by_few_machines, by_highs
from optimal._engines.costs.search import CostSearch
from optimal._model.narrowing import MOST_PAIRS
from optimal._options import Options
from optimal._search.driver import Worker
from optimal._search.search import Search
from optimal._search.way_down import solve_down
from rmcmax._arrays import Floats
from rmcmax._rules.caps import NoScheduleError
from rmcmax._system.threads import OwnThread
from rmcmax._ticks import FORBIDDEN

if TYPE_CHECKING:
    from optimal._engines.costs.targets import BudgetSearch

_SECONDS_A_PAIR, _PART_OF_TIME = 3e-4, 0.15  # For whole orders. The rest is for splitting them.
_MOST_LOT_PAIRS = 50_000  # Beyond this, even the tree's root takes too long.
_FEW_PAIRS, _MANY_TICKS = 100, 2**20


class Costing:
    def __init__(self, search: CostSearch, options: Options) -> None:
        self.search, self.options, self.problem = search, options, search.reduced.problem
        self.weights: Floats = np.zeros(self.problem.n_machines)
        self.back_end: OwnThread | None = None

    @cached_property
    def on_pieces(self) -> bool:
        """A cap is left out there, and may be kept by chance."""
        return has_few_pieces(self.problem)

    @cached_property
    def _pairs(self) -> int:
        return int(np.count_nonzero(self.problem.ticks != FORBIDDEN))

    @property
    def on_lots(self) -> bool:
        has_many_copies = self.problem.pieces > FEW_COPIES * len(self.problem.ticks)
        return (
            self.problem.has_caps or has_many_copies or (self.problem.has_setups and not self.on_pieces)
        ) and self._pairs <= MOST_PAIRS

    @property
    def threads(self) -> int:
        """Of our own parts. HiGHS has one to itself."""
        return max(1, self.options.threads - self.on_lots)

    @property
    def suits_lot_tree(self) -> bool:
        return self.on_lots and self._pairs <= _MOST_LOT_PAIRS

    @property
    def is_small_and_fine(self) -> bool:
        """A knapsack's table is long for times with many digits, however few its items. An LP is then quicker."""
        rooms = self.search.reduced.rooms // self.problem.machine_units
        return self._pairs <= _FEW_PAIRS and int(rooms.max()) > _MANY_TICKS

    @cached_property
    def targets(self) -> "BudgetSearch":
        from optimal._engines.costs.targets import BudgetSearch
        from optimal._engines.costs.view import CostView

        return BudgetSearch(CostView(self.search), self.weights, self.threads)

    @cached_property
    def model(self) -> CostModel:
        return CostModel(self.search.reduced)

    def relax(self) -> None:
        self.weights = weights.relax(self.search)

    def find_any(self, solve: Callable[[Search, Options], object]) -> None:
        """If it shows that there is no schedule, the search is over."""

        def down(search: Search) -> None:
            solve_down(search, lambda plain: solve(plain, self.options), wants_equal_machines)

        try:
            aside = starts.find_any(self.search, down, self.search.run.seconds_left / 2)
        except NoScheduleError:
            aside = None
        if aside is None or (aside.best is None and aside.closed):
            self.search.refute(self.search.most, None)

    @property
    def splits_orders(self) -> bool:
        return self.on_lots and self.problem.has_setups and self.problem.has_quantities and not self.problem.has_caps

    def whole_orders(self, solve: Callable[[CostSearch, Options], object]) -> None:
        seconds = min(_SECONDS_A_PAIR * self._pairs, _PART_OF_TIME * self.options.time_limit)
        starts.offer_whole_orders(self.search, lambda whole: solve(whole, self.options), seconds)

    def run_highs(self) -> None:
        """Beside the other parts, if there is a thread for it."""

        def solve() -> None:
            by_highs(self.search, self.model, self.options.seed)

        if self.options.threads == 1:
            solve()
        else:
            self.back_end = self.search.run.spawn(solve)

    def tree(self) -> list[Worker]:
        targets = self.targets
        helpers = [targets.help_out() for _ in range(targets.threads - 1)]
        return [Worker(slices, targets.urgency) for slices in (targets.run(), *helpers)]

    def augmented_lagrangian(self) -> list[Worker]:
        from optimal._engines.costs.schedules import Finder

        return [Worker(Finder(self.targets, self.options.seed, own).by_penalties()) for own in range(self.threads)]

    def dives(self) -> list[Worker]:
        from optimal._engines.costs.schedules import Finder

        return [Worker(Finder(self.targets, self.options.seed, own, 1).by_dives()) for own in range(self.threads)]

    def setups_first(self) -> list[Worker]:
        from optimal._engines.costs.parameters import WITH_SETUPS
        from optimal._engines.costs.schedules import Finder
        from optimal._engines.pieces.schedules.setups_first import search_setups

        seeds = [(self.options.seed, own, 2) for own in range(self.threads)]
        return [
            Worker(search_setups(self.targets, WITH_SETUPS, Finder(self.targets, *own).finish, *own)) for own in seeds
        ]

    def few_machines(self) -> list[Worker]:
        return [
            Worker(by_few_machines(self.search, self.model, self.options.seed + own)) for own in range(self.threads)
        ]

    def lot_tree(self) -> list[Worker]:
        from optimal._engines.costs.lot_tree import LotTree

        return [Worker(LotTree(self.search, self.model).run())]
