"""The LP relaxation on kinds and pools. Its weights give a bound, and its solution is nearly a schedule."""

from functools import cached_property, partial
from random import Random
from typing import NamedTuple

import numpy as np

from optimal._engines.counts.view import Pools
from optimal._engines.weights import usable_guide
from optimal._proofs.steps import CLOSE, kinds_proof
from rmcmax._arrays import Flags, Floats, Ints
from rmcmax._rules.first import first_schedule

_MOST_PAIRS_AT_ONCE = 5000  # Beyond this, finding the weights first is quicker than the whole LP.
_MOST_PIECES_UNSCALED = 1e5  # More would ask too much of the LP solver's absolute tolerances.
_FEW_EACH = 20  # Up to so many pieces a machine, LPT may be ahead of the rounded LP.


class Solution(NamedTuple):
    weights: Floats  # by pool, such that a cost is in ticks of makespan
    shares: Floats  # pieces, by kind and pool
    is_basic: Flags  # by kind and pool
    is_tight: Flags  # by pool: whether its slack is not basic


def solve_whole(sizes: Ints, live: Flags, quantities: Ints, rooms: np.ndarray, speeds: Floats) -> Solution | None:
    """Minimise the ticks that must be added to the rooms."""
    import highspy

    from rmcmax._lp.highs import add_columns, new_program, run

    (kinds, pools), (kind, pool) = live.shape, np.nonzero(live)
    lot, times = max(1.0, quantities.sum() / _MOST_PIECES_UNSCALED), sizes[kind, pool] / speeds[pool]
    usual = np.where(live, sizes / speeds, np.inf).min(axis=1) @ quantities / quantities.sum() or 1.0
    lower, upper = (np.append(quantities / lot, own) for own in (np.full(pools, -np.inf), rooms / speeds / usual / lot))
    lp = new_program(lower, upper, presolve="off", dual_feasibility_tolerance=1e-10, small_matrix_value=1e-12)
    add_columns(
        lp, np.column_stack([kind, kinds + pool]), np.column_stack([np.ones(len(kind)), (times / usual).clip(max=1e12)])
    )
    lp.addCol(pools, -np.inf, np.inf, pools, kinds + np.arange(pools, dtype=np.int32), np.full(pools, -1.0))
    run(lp)
    if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution, basis, basic = lp.getSolution(), lp.getBasis(), highspy.HighsBasisStatus.kBasic
    weights, shares, is_basic = usable_guide(-np.array(solution.row_dual[kinds:])), np.zeros(live.shape), live.copy()
    shares[live], is_basic[live] = (
        np.array(solution.col_value[:-1]) * lot,
        [own == basic for own in basis.col_status[:-1]],
    )
    is_tight = np.array([own != basic for own in basis.row_status[kinds:]])
    return Solution(weights / weights.sum() / speeds, shares.clip(0), is_basic, is_tight)


class CountsLP:
    def __init__(self, pools: Pools) -> None:
        self.pools, self.search = pools, pools.search

    def raise_bound(self) -> None:
        pools = self.pools
        self.search.raise_bound(int(pools.counts.bases.max()), partial(kinds_proof, pools.of_machine, CLOSE))
        if not self.search.should_stop():
            pools.raise_by_weights(self.weights)

    def raise_and_round(self) -> None:
        """Put its bound and its schedule in the search."""
        search = self.search
        if search.problem.pieces <= _FEW_EACH * search.problem.n_machines:
            search.offer(first_schedule(search.problem, stop=search.should_stop))
        self.raise_bound()
        if not search.should_stop():
            self.pools.offer(self._rounded(), Random(0))

    @cached_property
    def weights(self) -> list[int]:
        return self.pools.whole_weights(self.solution.weights)

    @cached_property
    def solution(self) -> Solution:
        pools, makespan = self.pools, self.search.value
        live, bases = pools.fitting(makespan), np.bincount(pools.of_machine, pools.counts.bases / pools.counts.units)
        if pools.size == 1:
            return Solution(1 / pools.speeds, pools.quantities[:, None] * 1.0, live, np.ones(1, bool))
        if np.count_nonzero(live) <= _MOST_PAIRS_AT_ONCE and (
            solution := solve_whole(pools.sizes, live, pools.quantities, -bases, pools.speeds)
        ):
            return solution
        from rmcmax._lp.relaxation import relax

        # All of a kind is one task, and so is a pool's base load.
        loaded, kinds = np.flatnonzero(bases), len(live)
        fixed = np.where(loaded[:, None] == np.arange(pools.size), bases, np.inf)
        work = np.concatenate([np.where(live, pools.sizes * (pools.quantities[:, None] * 1.0), np.inf), fixed])
        relaxation, shares = relax(work / pools.speeds, self.search.should_stop), np.zeros(work.shape)
        shares[relaxation.tasks, relaxation.machines] = relaxation.shares
        weights, shares = usable_guide(relaxation.weights), shares[:kinds] * pools.quantities[:, None]
        return Solution(weights / weights.sum() / pools.speeds, shares, shares > 0, weights > 0)

    @cached_property
    def reduced_costs(self) -> Floats:
        costs = np.where(self.pools.fitting(self.search.value), self.pools.sizes * self.solution.weights, np.inf)
        return costs - costs.min(axis=1, keepdims=True)

    def budget(self, target: int) -> float:
        """What the reduced costs and the weighted idle room of a schedule within the target sum to."""
        pools, weights = self.pools, self.solution.weights
        homes = self.reduced_costs.argmin(axis=1)
        needed = pools.sizes[np.arange(len(homes)), homes] * weights[homes] @ pools.quantities
        return float(weights @ np.array(pools.rooms(target), float) - needed)

    def _rounded(self) -> Ints:
        """The shares rounded down, and each piece that is left to the pool that ends it first."""
        pools, shares = self.pools, self.solution.shares
        allocation: Ints = (
            shares / shares.sum(axis=1, keepdims=True).clip(1e-9) * pools.quantities[:, None] + 1e-7
        ).astype(np.int64)
        sizes = np.where(pools.fitting(self.search.value), pools.sizes, np.inf)
        left = pools.quantities - allocation.sum(axis=1)
        allocation[np.arange(len(left)), allocation.argmax(axis=1)] += left.clip(max=0)
        loads = (pools.sizes * allocation).sum(axis=0) - np.array(pools.rooms(0), float)
        for kind in sorted(np.flatnonzero(left > 0).tolist(), key=lambda kind: -sizes[kind].min()):
            for amount in [1] * left[kind] if left[kind] <= pools.size else [left[kind]]:
                pool = ((loads + amount * sizes[kind]) / pools.speeds).argmin()
                allocation[kind, pool] += amount
                loads[pool] += amount * sizes[kind, pool]
        return allocation
