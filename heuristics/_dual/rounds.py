"""Rounds of annealing, each a little longer, always aiming just below the best makespan."""

import itertools
from collections.abc import Iterator

import numpy as np

from heuristics._dual.candidates import Candidates
from heuristics._dual.chains import anneal
from heuristics._dual.guide import Guide
from heuristics._incumbent import Incumbent
from rmcmax._arrays import Ints

WORK_PER_DRAW = 200  # about its nanoseconds
_DRAWS_PER_SLICE = 12_000  # the cost of a turn in Python, against how soon a stop takes effect
_MOST_DRAWS_PER_SWEEP = 3000  # thorough sweeps, against how often the temperature falls
# Short rounds give an early schedule, and long ones a better one.
_FIRST_SWEEPS, _GROWTH, _MOST_SWEEPS = 60, 1.3, 3000
# A hotter start explores more, and takes longer to settle.
_HOT, _HOT_IF_CROWDED, _COOLING = 0.45, 0.4, 0.2
_LEAST_AIM, _GREATEST_AIM = 0.02, 0.4  # of the gap, below the best
_PAIRS_PER_TASK = (4, 7, 2.7, 4, 14)  # by round: few search faster, and many exclude less


def anneal_in_rounds(
    times: Ints, guide: Guide, incumbent: Incumbent, *seed: int, work_per_look: int = 0
) -> Iterator[int]:
    """Improve the incumbent without end. Yields the work done, every few milliseconds.

    Where tasks have many good machines, a draw weighs many options. `work_per_look` charges for those.
    """
    candidates = Candidates.rank(times, guide, incumbent.makespan)
    yield 15 * times.size
    aim = _LEAST_AIM
    for round_number in itertools.count():
        wanted = int(_PAIRS_PER_TASK[round_number % len(_PAIRS_PER_TASK)] * len(times))
        size = min(wanted, candidates.count_within(incumbent.makespan))
        state = candidates.annealing(size, incumbent.assignment, incumbent.makespan, *seed, round_number)
        yield 200_000 + 200 * len(state.task)
        if not len(state.movable):
            return
        draws = min(len(state.movable) // 2 + 1, _MOST_DRAWS_PER_SWEEP)
        sweeps = int(min(_FIRST_SWEEPS * _GROWTH ** min(round_number, 50), _MOST_SWEEPS) * max(1, draws / 1000))
        sweeps_per_slice = max(1, min(_DRAWS_PER_SLICE // draws, sweeps // 10))
        for sweep in range(0, sweeps, sweeps_per_slice):
            best = state.best_makespan[0] = incumbent.makespan
            target = best - max(1, int(aim * (best - candidates.value)))
            temperature = _first_temperature(candidates, target) * _COOLING ** (sweep / sweeps)
            done = anneal(state, float(target), temperature, draws, sweeps_per_slice)
            aim = min(2 * aim, _GREATEST_AIM) if state.best_makespan[0] <= target else max(0.8 * aim, _LEAST_AIM)
            if state.best_makespan[0] < best:
                incumbent.offer(state.best)
            yield max(WORK_PER_DRAW * draws * done, work_per_look * int(state.looks[0])) + 10_000
            state.looks[0] = 0


def _first_temperature(candidates: Candidates, target: int) -> float:
    """About a machine's part of the budget, or a typical reduced cost if that is less."""
    tasks, machines = candidates.times.shape
    tick, budget = 1 / machines, target - candidates.value
    scale = max(0.3 * tick, min(budget / machines, candidates.cost_at(2 * tasks) + tick))
    # With very many tasks, the heat alone would use up the budget: about every pair below the temperature is taken.
    affordable = candidates.cost_at(int(np.searchsorted(candidates.running_total, max(budget, 0.3))))
    return min(_HOT * scale, _HOT_IF_CROWDED * affordable) if affordable > 0 else _HOT * scale
