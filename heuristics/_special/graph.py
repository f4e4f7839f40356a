"""Graph balancing (Ebenlendr, Krčál & Sgall 2014): each task is an edge between at most two machines.

The least target T is found at which an LP is feasible. Its shares are then rounded, to within 1.75 T.
"""

import numpy as np

from heuristics._special import plain_instance, require
from rmcmax import Instance, Schedule
from rmcmax._arrays import Floats, Ints
from rmcmax._ticks import FORBIDDEN

_WHOLE, _PRECISION = 1e-9, 1e-9


def graph_balancing(instance: Instance, *, seed: int = 0) -> Schedule:
    """For tasks with at most two machines, and one time on both. At most 1.75 times the optimum."""
    instance = plain_instance(instance, "graph-balancing")
    sizes, allowed = instance.ticks.min(axis=1), instance.allowed
    unequal = ((instance.ticks != sizes[:, None]) & (instance.ticks != FORBIDDEN)).any(axis=1)
    require(
        instance,
        "graph-balancing",
        "at most two machines a task, with one time on both",
        unequal | (allowed.sum(axis=1) > 2),
    )
    ends = np.column_stack([allowed.argmax(axis=1), instance.n_machines - 1 - allowed[:, ::-1].argmax(axis=1)])
    low, high = max(1, int(sizes.max())), max(1, 2 * int(sizes.sum()))
    shares: Floats = np.ones(len(sizes))
    while high - low > _PRECISION * high:
        if (found := _shares(sizes / (target := (low + high) // 2), ends, instance.n_machines)) is None:
            low = target + 1
        else:
            high, shares = target, found
    rounded = _Rounding(sizes / high, ends, shares).run()
    return Schedule(instance, np.where(rounded > 0.5, ends[:, 0], ends[:, 1]), method="graph-balancing")


def _shares(sizes: Floats, ends: Ints, machines: int) -> Floats | None:
    """Each edge's share on its first machine, if no load is above 1 and no machine has over one big edge in all."""
    from scipy import optimize, sparse

    edges, rows, limits = np.arange(len(sizes)), [], []
    for amounts in (sizes, (sizes > 0.5).astype(float)):
        places = ends.T.ravel(), np.tile(edges, 2)
        rows.append(sparse.coo_array((np.concatenate([amounts, -amounts]), places), shape=(machines, len(sizes))))
        limits.append(1 - np.bincount(ends[:, 1], amounts, machines))
    solved = optimize.linprog(np.zeros(len(sizes)), sparse.vstack(rows), np.concatenate(limits), bounds=(0, 1))
    return solved.x if solved.success else None


class _Rounding:
    """Sizes are in parts of the target."""

    def __init__(self, sizes: Floats, ends: Ints, shares: Floats) -> None:
        self.sizes, self.ends, self.shares = sizes, ends.tolist(), shares.copy()
        self.split: dict[int, list[int]] = {}  # by machine: its split edges, the big ones first
        for edge in np.argsort(-sizes, kind="stable").tolist():
            if _WHOLE < shares[edge] < 1 - _WHOLE and sizes[edge] > 0 and len(set(self.ends[edge])) == 2:
                for machine in self.ends[edge]:
                    self.split.setdefault(machine, []).append(edge)

    def run(self) -> Floats:
        while self.split:
            leaf = next((machine for machine, edges in self.split.items() if len(edges) == 1), None)
            if leaf is None:
                self._rotate_a_cycle()
            elif self._load(edge := self.split[leaf][0], self._other(edge, leaf)) <= 0.75:
                self._give(edge, leaf)
            else:
                self._give_away_the_tree(leaf)
        return self.shares

    def _other(self, edge: int, machine: int) -> int:
        return sum(self.ends[edge]) - machine

    def _load(self, edge: int, machine: int) -> float:
        return self.sizes[edge] * (self.shares[edge] if machine == self.ends[edge][0] else 1 - self.shares[edge])

    def _give(self, edge: int, machine: int) -> None:
        self.shares[edge] = machine == self.ends[edge][0]
        for end in self.ends[edge]:
            self.split[end].remove(edge)
            if not self.split[end]:
                del self.split[end]

    def _give_away_the_tree(self, root: int) -> None:
        reached = [root]
        for machine in reached:
            for edge in [edge for edge in self.split.get(machine, ()) if self.sizes[edge] > 0.5]:
                reached.append(self._other(edge, machine))
                self._give(edge, reached[-1])

    def _rotate_a_cycle(self) -> None:
        walk: dict[int, int] = {}  # the edge by which it left each machine
        machine, edge = next(iter(self.split)), -1
        while machine not in walk:
            edge = walk[machine] = next(other for other in self.split[machine] if other != edge)
            machine = self._other(edge, machine)
        cycle = list(walk.items())[list(walk).index(machine) :]
        moved = min(self._load(edge, tail) for tail, edge in cycle)
        for tail, edge in cycle:
            if self._load(edge, tail) - moved <= _WHOLE * self.sizes[edge]:
                self._give(edge, self._other(edge, tail))
            else:
                self.shares[edge] += moved / self.sizes[edge] * (-1 if tail == self.ends[edge][0] else 1)
