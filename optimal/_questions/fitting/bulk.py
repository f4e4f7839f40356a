"""`fit` on few durations in large quantities. Whole uses of the LP's patterns fill all but the last few machines."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from optimal._engines.counts.patterns import Patterns, solve_patterns
from optimal._proofs.certificate import Certificate, certificate_of, holds
from optimal._proofs.steps import CLOSE, kinds_proof
from optimal._questions.fitting.packing import Durations
from optimal.checker import MOST_TICKS
from rmcmax import Instance, InstanceError
from rmcmax._arrays import Ints
from rmcmax._instance import problem_of
from rmcmax._kernels.compilation import clock
from rmcmax._placement import Placement, together_with
from rmcmax._structure.equal import equal_rows

_MOST_KINDS, _LEAST_MACHINES_A_KIND = 200, 10  # Bulk has at most so many durations, and so many machines for each.
_MOST_MACHINES = 20_000_000  # A schedule has runs for each, and more would take several gigabytes.
_HELD_BACK = 0, 1, 3  # So many uses of each pattern are left to the search, if fewer did not meet the bound.
_LEAST_SECONDS = 1.0  # The LP gets so long whatever the limit is, since no other method here suits such quantities.

Packer: TypeAlias = Callable[[Durations, float], tuple[Placement, bool]]  # It also says whether it was interrupted.


class Cut(NamedTuple):
    best: Placement
    too_few: Instance | None
    certificate: Certificate | None
    interrupted: bool


def cut_in_bulk(tasks: Durations, pack: Packer, until: float) -> Cut | None:
    """None unless the tasks are such."""
    problem = tasks.problem
    kind_of, firsts = equal_rows(problem.times[:, :1].view(np.int64))
    if (
        problem.has_rules
        or len(firsts) > _MOST_KINDS
        or tasks.fewest_for_the_time < _LEAST_MACHINES_A_KIND * len(firsts)
    ):
        return None
    if tasks.fewest_for_the_time > _MOST_MACHINES:
        raise InstanceError(
            f"the work needs {tasks.fewest_for_the_time:,} machines or more, and a schedule has at most "
            f"{_MOST_MACHINES:,}: divide the quantities by 10 or 100, and repeat that plan"
        )
    quantities, capacity = np.bincount(kind_of, problem.quantities).astype(np.int64), tasks.due // problem.tick
    # A rounded time is under one tick more than it is held as.
    sizes = np.minimum(problem.ticks[firsts, 0] + (not problem.exact), capacity)
    if capacity >= MOST_TICKS or not (timed := np.flatnonzero(sizes)).size:
        return None
    unit, end = int(np.gcd.reduce(sizes)), max(clock() + _LEAST_SECONDS, (clock() + until) / 2)
    if (lp := solve_patterns(sizes[timed] // unit, quantities[timed], capacity // unit, lambda: clock() > end)) is None:
        return None
    pieces, prices = np.zeros((len(lp.uses), len(sizes)), np.int64), np.zeros(len(sizes), np.int64)
    pieces[:, timed], prices[timed] = lp.pieces, lp.prices
    lp = Patterns(pieces, lp.uses, prices.tolist())
    fewest = lp.fewest(problem.ticks[firsts, 0], quantities, capacity)
    packings, interrupted = list[Placement](), False
    for held_back in _HELD_BACK:
        packing, interrupted = _packed(tasks, lp, held_back, firsts, quantities, pack, max(0.0, until - clock()) / 2)
        packings.append(packing)
        if interrupted or packing.machines.max() < fewest or clock() > until:
            break
    best = min(packings, key=lambda own: own.machines.max())
    best = best if len(firsts) == len(kind_of) else Placement.dealt(problem, kind_of, best)
    if not problem.exact and tasks.latest_end(best) > tasks.due:
        return None
    return Cut(best, *_proof(tasks, fewest - 1, prices[kind_of]), interrupted)


def _packed(
    tasks: Durations, lp: Patterns, held_back: int, firsts: Ints, quantities: Ints, pack: Packer, seconds: float
) -> tuple[Placement, bool]:
    """By distinct duration."""
    uses = (np.floor(lp.uses + 1e-6).astype(np.int64) - held_back).clip(0)
    if (rest := quantities - uses @ lp.pieces).min() < 0:
        rest = quantities - (uses := (uses - 1).clip(0)) @ lp.pieces
    kinds, patterns = np.nonzero(lp.pieces.T * uses)
    starts = (uses.cumsum() - uses)[patterns] - (uses[patterns].cumsum() - uses[patterns])
    columns = kinds, starts, lp.pieces[patterns, kinds]
    kinds, starts, sizes = (values.repeat(uses[patterns]) for values in columns)
    bulk = Placement(kinds, starts + np.arange(len(starts)), sizes)
    if not (left := np.flatnonzero(rest)).size:
        return bulk, False
    times = [tasks.times[first] for first in firsts[left].tolist()]
    (own, machines, sizes), interrupted = pack(tasks.of_others(times, rest[left].tolist()), seconds)
    return together_with(bulk, Placement(left[own], machines + uses.sum(), sizes)), interrupted


def _proof(tasks: Durations, machines: int, prices: Ints) -> tuple[Instance | None, Certificate | None]:
    """That so many are too few. `prices` are by row, and a certificate's are by distinct time in ticks."""
    if machines < 2:
        return None, None
    problem = problem_of(too_few := tasks.on(machines))
    step = {"step": "kind-prices", "prices": prices[np.sort(equal_rows(problem.ticks)[1])].tolist()}
    bound, proof = tasks.due // problem.tick + 1, partial(kinds_proof, problem.type_of, step, CLOSE)
    return (too_few, certificate_of(problem, bound, proof, ())) if holds(problem, bound, (), proof()) else (None, None)
