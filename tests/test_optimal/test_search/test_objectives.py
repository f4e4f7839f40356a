"""A search goes by its objective, and each engine's tree by the rooms that this gives it."""

import itertools
import random
from dataclasses import dataclass

import numpy as np
import pytest

from optimal._engines.counts.lattice.targets import LatticeSearch
from optimal._engines.counts.relaxation import CountsLP
from optimal._engines.counts.view import Counts
from optimal._engines.pieces.targets import TargetSearch
from optimal._engines.pieces.view import Pieces
from optimal._engines.setups.targets import SetupSearch
from optimal._search.objective import Objective
from optimal._search.run import Run
from optimal._search.search import Search
from rmcmax import Instance
from rmcmax._instance import problem_of
from rmcmax._placement import Placement


@dataclass(frozen=True)
class Delivery(Objective):
    """When the last machine's work has arrived, after a trip that differs by machine."""

    trips: tuple

    def value(self, problem, placement):
        return int((placement.ends(problem) + self.trips).max())

    def rooms(self, problem, target):
        return target - np.array(self.trips)

    def evident_bounds(self, problem, types, value):
        yield max(self.trips), None


def on_pieces(search):
    view = Pieces(search)
    return TargetSearch(view, view.raise_by_weights(np.ones(3))).run()


def on_counts(search):
    return LatticeSearch(CountsLP(Counts(search).singles)).run()


def with_setups(search):
    return SetupSearch(search).close_the_gap()


@pytest.mark.parametrize("engine", [on_pieces, on_counts, with_setups])
def test_each_engine_decides_rooms_that_differ_by_machine(engine):
    for seed in range(40):
        draw = random.Random(seed)
        times = [[1, 1, 1]] + [[draw.randint(1, 30) for _ in range(3)] for _ in range(3)]
        times = [[row[0]] * 3 for row in times] if seed % 4 == 0 else times
        trips, setup = tuple(draw.randint(0, 25) for _ in range(3)), 4 * (engine is with_setups)

        def arrival(machines, times=times, trips=trips, setup=setup):
            kinds = [[piece // 2 for piece, own in enumerate(machines) if own == at] for at in range(3)]
            return max(
                trips[at] + sum(times[k][at] for k in own) + setup * len(set(own)) for at, own in enumerate(kinds)
            )

        instance = Instance(times, quantities=[2] * 4, setup=setup or None)
        search = Search(problem_of(instance), Run(), objective=Delivery(trips))
        for _ in itertools.islice(engine(search), 5000):
            if search.closed:
                break
        best = min(map(arrival, itertools.product(range(3), repeat=8)))
        assert (search.bound, search.value, arrival(search.best.assignment)) == (best, best, best), seed


def test_a_placement_that_breaks_a_cap_is_no_schedule():
    problem = problem_of(Instance([[1, 9], [1, 9]], max_tasks=1))
    crowded, spread = (Placement.of(problem, np.array(machines)) for machines in ([0, 0], [0, 1]))
    search = Search(problem, Run(), crowded)
    assert (search.best, search.true_makespan, search.offer(crowded)) == (None, float("inf"), False)
    assert search.start is crowded
    assert search.offer(spread)
    assert (search.best, search.value) == (spread, 9)
