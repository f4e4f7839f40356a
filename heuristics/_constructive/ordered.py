"""Rules that sort the tasks once and then run MCT: MOMCT, OMCT and LPT."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from heuristics._constructive.frame import construct, rising
from heuristics._constructive.immediate import by_mct
from heuristics._rules import is_beyond_kernels, mct_under_rules, with_direct_rules
from rmcmax import Instance, Schedule
from rmcmax._arrays import Ints
from rmcmax._errors import require_number, require_whole
from rmcmax._instance import as_instance
from rmcmax._ticks import FORBIDDEN

_CELLS_IN_CACHE = 2_000_000  # beyond this, a narrower copy saves more in reads than it costs to make
_OMCT_WEIGHTS = [step / 10 for step in range(11)]


@with_direct_rules
def momct(instance: Instance, *, alpha: int | None = None, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Modified ordered MCT (Santos, Madureira & Varela 2015): MCT by falling mean suffrage, MS.

    MS is the mean of a task's 2nd to `alpha`-th least times, less its least. Forbidden pairs are left out of the mean,
    and a task with one machine goes first. Without `alpha`, the best of 2..m wins, the least of equals. The schedule's
    `details` hold the `alpha` that won and the makespans `by_alpha`.
    """
    last = max(2, instance.n_machines)
    if alpha is not None:
        require_whole("alpha", alpha, 2, last)
    alphas = range(2, last + 1) if alpha is None else range(alpha, alpha + 1)

    def rule(ticks: Ints, ready: Ints) -> tuple[Ints, dict[str, Any]]:
        return _best_order(instance, ticks, ready, "alpha", _by_mean_suffrage(ticks, alphas))

    return construct(instance, "momct", rule, shuffle, seed)


@with_direct_rules
def omct(instance: Instance, *, weight: float | None = None, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Ordered MCT: MCT by falling `weight` * standard deviation + (1 - `weight`) * suffrage of a task's times.

    Without `weight`, the best of 0, 0.1, ..., 1 wins. `details` hold the `weight` and the makespans `by_weight`.
    """
    if weight is not None:
        require_number("weight", weight, 0, 1)
    weights = _OMCT_WEIGHTS if weight is None else [weight]

    def rule(ticks: Ints, ready: Ints) -> tuple[Ints, dict[str, Any]]:
        return _best_order(instance, ticks, ready, "weight", _by_spread(ticks, weights))

    return construct(instance, "omct", rule, shuffle, seed)


def lpt(instance: Instance, *, shuffle: bool = False, seed: int = 0) -> Schedule:
    """Longest processing time: MCT by falling fastest time."""
    if is_beyond_kernels(instance := as_instance(instance)):
        return mct_under_rules(instance, "lpt", True, shuffle, seed)
    return construct(
        instance, "lpt", lambda ticks, ready: (by_mct(ticks, ready, _falling(ticks.min(axis=1)))[0], {}), shuffle, seed
    )


def _best_order(
    instance: Instance, ticks: Ints, ready: Ints, parameter: str, orders: Iterable[tuple[float, Ints]]
) -> tuple[Ints, dict[str, Any]]:
    if ticks.size > _CELLS_IN_CACHE and ticks.max() < 2**31:
        ticks = ticks.astype(np.int32)  # each pass waits for memory, so half the bytes take half the time
    makespans, least = {}, FORBIDDEN
    for value, order in orders:
        assignment, loads = by_mct(ticks, ready, order)
        makespan = int(loads[assignment if ready.any() else slice(None)].max())  # a machine with no task does not count
        makespans[value] = instance.to_time(makespan)
        if makespan < least:
            least, best, winner = makespan, assignment, value
    return best, {parameter: winner, f"by_{parameter}": makespans}


def _falling(keys: Ints) -> Ints:
    return rising(keys.max() - keys)


def _suffrages(ticks: Ints) -> tuple[Ints, Ints]:
    """Each task's times less its least, rising, with 0 for forbidden pairs; and its number of other machines."""
    ranked = np.sort(ticks, axis=1)
    allowed = ranked != FORBIDDEN
    ranked -= ranked[:, :1].copy()
    ranked *= allowed
    return ranked, allowed.sum(axis=1) - 1


def _by_mean_suffrage(ticks: Ints, alphas: range) -> Iterator[tuple[int, Ints]]:
    suffrages, others = _suffrages(ticks)
    fits = int(suffrages.max()) * ticks.shape[1] < 2**63
    totals = suffrages.T.cumsum(axis=0, dtype=np.int64 if fits else object)
    fewest = others.min()
    for alpha in alphas:
        total = totals[min(alpha, len(totals)) - 1]
        if fewest >= alpha - 1:
            yield alpha, _falling(total)
        else:  # the means have different divisors: compare whole parts, then the rest
            terms = np.clip(others, 1, alpha - 1)
            whole, rest = (total // terms).astype(np.int64), (total % terms).astype(np.int64)
            yield alpha, np.lexsort((-rest / terms, -whole, others > 0))


def _by_spread(ticks: Ints, weights: list[float]) -> Iterator[tuple[float, Ints]]:
    suffrages, others = _suffrages(ticks)
    values = suffrages.astype(np.float64)
    spread = np.sqrt(np.maximum((others + 1) * (values**2).sum(axis=1) - values.sum(axis=1) ** 2, 0)) / (others + 1)
    suffrage = values[:, min(1, ticks.shape[1] - 1)]
    for weight in weights:
        keys = np.where(others > 0, weight * spread + (1 - weight) * suffrage, np.inf)
        yield weight, np.argsort(-keys, kind="stable")
