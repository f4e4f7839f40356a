"""Rounds of annealing, each a little longer, always aiming just below the best makespan."""

import itertools
from collections.abc import Iterator

import numpy as np

from heuristics._dual.candidates import Candidates
from heuristics._dual.chains import anneal
from rmcmax._arrays import Floats, Ints
from rmcmax._incumbent import Incumbent

WORK_PER_DRAW = 120  # about its nanoseconds
_DRAWS_PER_SLICE = 12_000
_MOST_DRAWS_PER_SWEEP = 3000
_FIRST_SWEEPS, _GROWTH, _MOST_SWEEPS = 60, 1.3, 3000
_HOT, _COLD = 0.45, 0.09
_AIM = 0.02  # of the gap, below the best
_PAIRS_PER_TASK = (4, 7, 2.7, 4, 14)


def anneal_in_rounds(times: Ints, weights: Floats, incumbent: Incumbent, *seed: int) -> Iterator[int]:
    """Improve the incumbent without end. Yields the work done, every few milliseconds."""
    tasks, machines = times.shape
    candidates = Candidates.rank(times, weights, incumbent.makespan)
    value, share = float(candidates.least.sum()), float(candidates.weights.sum())
    typical_cost = float(candidates.costs[min(2 * tasks, len(candidates.costs) - 1)])
    yield 15 * times.size
    for round_number in itertools.count():
        budget = max(0.0, incumbent.makespan * share - value) + 1e-6 * value / tasks
        size = min(int(_PAIRS_PER_TASK[round_number % len(_PAIRS_PER_TASK)] * tasks), np.searchsorted(candidates.costs, budget, "right"))
        state = candidates.annealing(int(size), incumbent.assignment, incumbent.makespan, *seed, round_number)
        yield 200_000 + 200 * len(state.task)
        if not len(state.movable):
            return
        draws = min(len(state.movable) // 2 + 1, _MOST_DRAWS_PER_SWEEP)
        sweeps = min(_FIRST_SWEEPS * _GROWTH ** min(round_number, 50), _MOST_SWEEPS) * max(1, len(state.movable) / 2 / draws)
        sweeps_per_slice = max(1, min(_DRAWS_PER_SLICE // draws, int(sweeps / 10)))
        for sweep in range(0, int(sweeps), sweeps_per_slice):
            best = state.best_makespan[0] = incumbent.makespan
            target = best - max(1, int(_AIM * (best - value / share)))
            tick = share / machines
            scale = max(0.3 * tick, min((target * share - value) / machines, typical_cost + tick))
            anneal(state, float(target), scale * _HOT * (_COLD / _HOT) ** (sweep / sweeps), draws, sweeps_per_slice)
            if state.best_makespan[0] < best:
                incumbent.offer(state.best)
            yield WORK_PER_DRAW * draws * sweeps_per_slice + 10_000
