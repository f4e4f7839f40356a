"""A lattice tree for one target: its pairs, its forms and its first tableau.

For a target, reduced-cost fixing leaves a thin polytope, along which branching on single counts would only walk. So
each constraint is scaled by its range, and a reduced basis of the counts' lattice gives the forms to split on.
"""

import copy
from collections.abc import Generator
from functools import partial

import numpy as np

from optimal._engines.counts.lattice.basis import thin_directions
from optimal._engines.counts.lattice.confirm import Pairs, new_multipliers
from optimal._engines.counts.lattice.record import lattice_proof
from optimal._engines.counts.lattice.tableau import LATENESS, Tableaus, new_tableaus
from optimal._engines.counts.lattice.tree import STATE, Path, explore
from optimal._engines.counts.relaxation import CountsLP, Solution, solve_whole
from optimal._engines.pieces.tree import record
from optimal._proofs.archive import Record
from optimal._proofs.steps import Proof
from optimal._search.shared_tree import RUNNING
from optimal._search.threads import SLICE
from rmcmax._arrays import Flags, Floats, Ints

MOST_PAIRS = 700  # The tableau grows with the square of the pairs of kinds that have several.
# Deeper and larger trees would take too much memory.
_MOST_DEPTH, _MOST_TABLEAU_CELLS = 200, 30_000_000
_GREATEST_COEFFICIENT = 2**20  # With a billion pieces, a form's value then fits a float.
# How the ranges count in the lattice's norm. These gave the smallest trees on generated order books.
_QUANTITY_WEIGHT, _LOAD_WEIGHT, _COST_POWER = 0.15, 1.7, 0.8


class LatticeTree:
    def __init__(self, lp: CountsLP, target: int, usable: Flags) -> None:
        pools = lp.pools
        self.target, self.status, self._lp = target, RUNNING, lp
        self._is_free = usable.sum(axis=1) > 1
        self._settled = (usable & ~self._is_free[:, None]) * pools.quantities[:, None]
        self._live = usable[self._is_free]
        self._kinds, self._places = np.nonzero(usable & self._is_free[:, None])
        loads = (self._settled * pools.sizes).sum(axis=0).tolist()
        self._rooms = [room - load for room, load in zip(pools.rooms(target), loads, strict=True)]

    def prepare(self) -> Generator[int, None, bool]:
        """Yields the work done. False if the LP cannot be solved, or the numbers are too large."""
        pools, live, places = self._lp.pools, self._live, self._places
        sizes, quantities = pools.sizes[self._is_free], pools.quantities[self._is_free]
        if not len(places) or max(map(abs, self._rooms)) > 2**61:
            return False
        rooms = np.array(self._rooms, np.int64)
        if (solution := solve_whole(sizes, live, quantities, rooms * 1.0, pools.speeds)) is None:
            return False
        yield 1_000_000 + 5000 * len(places)
        kind, size, shares = np.nonzero(live)[0], sizes[live], solution.shares[live]
        starts = kind.searchsorted(np.arange(len(live) + 1))
        homes = np.lexsort((-shares - solution.is_basic[live], kind))[starts[:-1]]
        anchor = np.rint(shares).astype(np.int64)
        anchor[homes] += quantities - np.add.reduceat(anchor, starts[:-1])

        # A move takes one piece from its kind's home. The moves are a basis of the lattice, the cheapest first.
        costs = size * solution.weights[places]
        costs = (costs - np.minimum.reduceat(costs, starts[:-1])[kind]).clip(0)
        moved = np.setdiff1d(np.arange(len(kind)), homes)
        moved = moved[np.argsort(costs[moved], kind="stable")]
        moves = moved, homes[kind[moved]]
        loading = (places == np.arange(pools.size)[:, None]) * size
        budget = max(self._lp.budget(self.target), 1e-3, 1e-13 * self.target)
        per_piece = np.maximum((costs / budget) ** _COST_POWER, _QUANTITY_WEIGHT / quantities[kind])
        per_size = np.maximum(solution.weights / budget, 1 / (1 + np.abs(rooms)))
        scaled = np.concatenate([np.diag(per_piece), loading * per_size[:, None] * _LOAD_WEIGHT])
        thin = yield from thin_directions(_by_move(scaled, moves))

        thin = thin[
            (np.abs(thin.astype(float)).max(axis=1) <= _GREATEST_COEFFICIENT) & (np.count_nonzero(thin, axis=1) > 1)
        ]
        forms = np.concatenate([np.eye(len(kind), dtype=np.int64), np.zeros((len(thin), len(kind)), np.int64)])
        forms[len(kind) :, moved] = thin
        # The lateness counts in budgets, and a load in pieces of a usual size, so that all have like tolerances.
        usual = np.maximum(1.0, loading.sum(axis=1, dtype=float) / np.count_nonzero(loading, axis=1).clip(1))
        rows = np.abs(np.concatenate([np.zeros((1, len(kind))), loading, forms]))
        reach = np.column_stack([(rows * quantities[kind]).sum(axis=1), rows.max(axis=1)])
        scales = np.concatenate([[budget], usual, np.ones(len(forms))])
        self._pairs = Pairs(starts, quantities[kind], places.copy(), size, rooms, forms, forms @ anchor, scales, reach)
        self._tableaus = _first_tableau(self._pairs, moves, loading, pools.speeds, solution, live)
        self._whole, depths, height = new_multipliers(self._pairs), len(self._tableaus.columns), len(scales)
        self._path = Path(
            live=np.ones((depths, len(kind)), bool),
            portion=np.ones(depths),
            last_split=np.zeros((depths, 4)),
            gains=np.zeros((height, 2, 2)),
            rates=np.zeros((2, height)),
            counts=np.zeros(len(kind), np.int64),
            record=record.new_record(True, np.int64),
            state=np.zeros(1, STATE),
        )
        return True

    def search(self) -> int:
        before = self.work
        self.status = explore(self._pairs, self._tableaus, self._whole, self._path, SLICE)
        return self.work - before

    def split(self) -> "LatticeTree | None":
        """Give away the second half of the first open split, if there is one. Its record follows this one's."""
        state, own = self._path.state[0], self._tableaus
        if (base := int(state["base"])) == state["depth"]:
            return None
        other = copy.copy(self)
        other._whole, other._tableaus = new_multipliers(self._pairs), new_tableaus(*own.slope.shape)
        other._path = copy.deepcopy(self._path, {id(self._path.record): record.new_record(True, np.int64)})
        for source, goal in zip((*own[:7], *self._path[:3]), (*other._tableaus[:7], *other._path[:3]), strict=True):
            goal[0] = source[base]
        other._path.state[0] = 0, 0, 0, 0.0
        state["base"] += 1
        return other

    def drain(self) -> Ints | None:
        return record.drained(self._path.record)

    def proof(self, recorded: Record) -> Proof:
        lp = self._lp
        return partial(
            lattice_proof, lp.pools.of_machine, lp.weights, self._kinds, self._places, self._pairs.forms, recorded
        )

    @property
    def assignment(self) -> Ints:
        """An allocation."""
        allocation = self._settled.copy()
        allocation[self._kinds, self._places] = self._path.counts
        return allocation

    @property
    def work(self) -> int:
        return int(self._tableaus.work[0])

    @property
    def closed(self) -> float:
        return float(self._path.state["closed"][0])


def _by_move(forms: np.ndarray, moves: tuple[Ints, Ints]) -> Floats:
    """What each move, from a home to a pair, adds to each form."""
    return np.array((forms[:, moves[0]] - forms[:, moves[1]]).T, float, order="C")


def _first_tableau(
    pairs: Pairs, moves: tuple[Ints, Ints], loading: Ints, speeds: Floats, solution: Solution, live: Flags
) -> Tableaus:
    """On the LP's basis. Its columns are at first the moves and the lateness."""
    pools, count, scales = len(speeds), len(pairs.size), pairs.row_scale
    anchor, first, moved = pairs.anchor[:count], 1 + pools, moves[0]
    slope, value = np.zeros((len(moved) + 1, len(scales))), np.zeros(len(scales))
    slope[:-1, 1:first], slope[:-1, first:] = _by_move(loading, moves), _by_move(pairs.forms, moves)
    slope[-1, :first], value[1:first] = np.append(1, -speeds) * scales[LATENESS], loading @ anchor - pairs.room
    slope, value, row_of = slope / scales, value / scales, np.append(first + moved, LATENESS)
    entering = np.append(solution.is_basic[live][moved], True)
    for row in 1 + np.argsort(~solution.is_tight, kind="stable")[: max(1, np.count_nonzero(solution.is_tight))]:
        sizes = np.abs(slope[:, row]) * entering
        if sizes[column := -1 if entering[-1] else sizes.argmax()] > 1e-9 or entering[-1]:
            own = slope[column] / slope[column, row]
            slope -= np.outer(slope[:, row], own)
            slope[column], row_of[column], entering[column] = own, row, False

    depths = max(8, min(_MOST_DEPTH, _MOST_TABLEAU_CELLS // slope.size))
    lp = new_tableaus(depths, len(slope) + 1, len(scales))
    lp.lower[0], lp.upper[0] = -np.inf, np.inf
    lp.upper[0, 1:first], lp.lower[0, first : first + count] = 0, -anchor
    lp.upper[0, first : first + count] = pairs.quantity - anchor
    is_upper = (row_of < first) | (slope[:, LATENESS] < -1e-9 * np.abs(slope[:, LATENESS]).max())
    shifts = np.where(is_upper, lp.upper[0, row_of], lp.lower[0, row_of]) - value[row_of]
    lp.value[0] = value + (shifts[:, None] * slope).sum(axis=0)
    lp.value[0, row_of] = np.rint(lp.value[0, row_of])
    lp.slope[0, :-1], lp.row_of[0, :-1], lp.side[0, :-1], lp.columns[0] = slope, row_of, 1 - 2 * is_upper, len(slope)
    return lp
