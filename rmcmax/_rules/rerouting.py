"""Moving tasks off the machines that have too many, by a maximum flow.

Kinds that may run on the same machines are one *class*, so the flow does not grow with the tasks of identical machines.
"""

from typing import NamedTuple

import numpy as np

from rmcmax._arrays import Flags, Ints
from rmcmax._placement import Placement, matched, together_with
from rmcmax._problem import Problem
from rmcmax._structure.equal import equal_rows
from rmcmax._ticks import FORBIDDEN

_ANY_NUMBER = 2**31 - 1
_MANY_ARCS, _FEW_GOALS = 200_000, 12  # past the first, try first with only so many machines for each class


class Access(NamedTuple):
    class_of: Ints  # by kind
    allowed: Flags  # by class and machine: the pair is not forbidden, and one piece is within the cap

    @classmethod
    def of(cls, problem: Problem) -> "Access":
        allowed, rules = problem.ticks != FORBIDDEN, problem.rules
        too_small = np.unique(rules.caps).searchsorted(rules.tasks_in)
        class_of, firsts = equal_rows(np.column_stack([np.packbits(allowed, axis=1), too_small]))
        return cls(
            class_of, allowed[firsts].take(problem.type_of, axis=1) & (rules.tasks_in[firsts, None] <= rules.caps)
        )


def rerouted(access: Access, caps: Ints, placement: Placement) -> Placement | tuple[Ints, Ints]:
    """The sizes count tasks. If the caps cannot be kept, it gives some kinds that lack room, and all their machines."""
    excess = (np.bincount(placement.machines, placement.sizes, len(caps)).astype(np.int64) - caps).clip(-_ANY_NUMBER)
    if excess.max() <= 0:
        return placement
    by_class = Placement.gathered(access.class_of[placement.kinds], *placement[1:])
    if np.count_nonzero(access.allowed) > _MANY_ARCS and (excess < 0).any():
        roomy, classes = np.flatnonzero(excess < 0), np.arange(len(access.allowed)).repeat(_FEW_GOALS)
        goals = roomy[np.arange(len(classes)) % len(roomy)]
        some = Placement.gathered(classes, goals, access.allowed[classes, goals].astype(np.int64))
        if isinstance(changes := _flow(excess, by_class, some.kinds, some.machines), Placement):
            return _changed(access.class_of, placement, changes)
    changes = _flow(excess, by_class, *np.nonzero(access.allowed))
    if isinstance(changes, Placement):
        return _changed(access.class_of, placement, changes)
    return np.unique(placement.kinds[np.isin(access.class_of[placement.kinds], changes[0])]), changes[1]


def _flow(excess: Ints, lots: Placement, movers: Ints, goals: Ints) -> Placement | tuple[Ints, Ints]:
    """What each class gains on each machine, or loses. If that fails: the classes and machines that are stuck."""
    from scipy.sparse import csgraph, csr_array

    width = len(excess)
    everyone, source = np.arange(width), width + int(max(lots.kinds.max(), movers.max(initial=0))) + 1
    arcs = [
        (np.full(width, source), everyone, excess.clip(0)),
        (lots.machines, width + lots.kinds, lots.sizes),
        (width + movers, goals, np.full(len(goals), _ANY_NUMBER // 2)),
        (everyone, np.full(width, source + 1), (-excess).clip(0)),
    ]
    tails, heads, room = (
        np.concatenate(values, dtype=np.int32, casting="unsafe") for values in zip(*arcs, strict=True)
    )
    graph = csr_array((room, (tails, heads)), (source + 2, source + 2))
    found = csgraph.maximum_flow(graph, source, source + 1)
    if found.flow_value < excess.clip(0).sum():
        (left := graph - found.flow).eliminate_zeros()
        reached = np.sort(csgraph.breadth_first_order(left, source, return_predecessors=False))[:-1]
        return reached[reached >= width] - width, reached[reached < width]
    gains = found.flow[width:source, :width].tocoo()
    return Placement(*(values.astype(np.int64) for values in (gains.row, gains.col, gains.data)))


def _changed(class_of: Ints, placement: Placement, changes: Placement) -> Placement:
    """Where a class loses, its first runs there leave. They go in turn to where it gains."""
    width = int(max(placement.machines.max(), changes.machines.max())) + 1
    losses, gains = (Placement.gathered(*changes[:2], sign * changes.sizes) for sign in (-1, 1))
    keys, losing = class_of[placement.kinds] * width + placement.machines, losses.kinds * width + losses.machines
    order = np.argsort(keys, kind="stable")
    (kinds, machines, sizes), keys = (values[order] for values in placement), keys[order]
    before = sizes.cumsum() - sizes
    at = losing.searchsorted(keys).clip(max=len(losing) - 1)
    leaving = (losses.sizes[at] * (losing[at] == keys) - before + before[keys.searchsorted(keys)]).clip(0, sizes)
    givers, takers, amounts = matched(leaving, gains.sizes)
    moved = Placement(kinds[givers], gains.machines[takers], amounts)
    return together_with(Placement(kinds, machines, sizes - leaving), moved)
