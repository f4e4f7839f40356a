"""Large neighbourhood search on the setups (Shaw 1998).

A few groups may go anywhere, and the others keep to the machines that are set up for them. The tree branches on the
setups alone. Where none is left in doubt, the rest is a plain problem, which the augmented Lagrangian search finishes.
"""

from collections.abc import Callable, Generator, Iterator
from typing import TypeAlias

import numpy as np

from optimal._engines.pieces.lagrangian.parameters import Parameters
from optimal._engines.pieces.targets import TargetSearch
from optimal._engines.pieces.tree.branch_and_bound import ON_SETUPS, Tree
from optimal._engines.pieces.tree.root import RootRelaxation
from optimal._search.shared_tree import FOUND, READY_TO_BRANCH, REFUTED, RUNNING
from optimal._search.threads import IDLE, SLICE
from rmcmax._arrays import Ints

_FIRST_FREE, _LEAST_FREE = 6.0, 2.0  # So many groups may go anywhere.
_MOST_NODES, _MOST_LEAVES = 30, 2  # A neighbourhood that needs more is too large.
_REACH = 0.05  # A search aims this part of the gap below the best.
_WORK_A_CELL = 20  # Of choosing a neighbourhood.
_IF_TOO_SMALL, _IF_TOO_LARGE = 1.12, 0.85
_IF_FAR, _IF_IN_DOUBT = 0.05, 3.0  # These weigh a group's chance to be free.

Finisher: TypeAlias = Callable[[RootRelaxation], Generator[int, None, object]]


def search_setups(targets: TargetSearch, parameters: Parameters, finish: Finisher, *seed: int) -> Iterator[int]:
    view, random, free = targets.view, np.random.default_rng(seed), _FIRST_FREE
    while not view.closed:
        if not targets.roots or (best := view.best) is None:
            yield IDLE
            continue
        value, root = view.value, targets.roots[0]
        target = max(view.bound, value - 1 - int(_REACH * random.exponential() * (value - view.bound)))
        pairs = _neighbourhood(targets, root, best, target, int(free + random.random()), random)
        tree, leaves = Tree(view, pairs, target, root.multipliers, int(random.integers(2**31))), 0
        yield _WORK_A_CELL * view.times.size
        while tree.status == RUNNING and tree.nodes < _MOST_NODES and leaves < _MOST_LEAVES and view.value == value:
            yield tree.advance(parameters, SLICE, ON_SETUPS)
            if tree.status == READY_TO_BRANCH:
                yield from finish(RootRelaxation.of(tree, are_setups_settled=True))
                tree.give_up_case()
                leaves += 1
        if tree.status == FOUND:
            view.offer(tree.assignment)
        elif view.value == value:
            free *= _IF_TOO_SMALL if tree.status == REFUTED else _IF_TOO_LARGE
            free = min(max(_LEAST_FREE, free), len(best))


def _neighbourhood(
    targets: TargetSearch, root: RootRelaxation, best: Ints, target: int, free: int, random: np.random.Generator
) -> Ints:
    """As flat indices. A free group shares a machine with an earlier one, or would like to."""
    view = targets.view
    assert view.setups is not None
    group_of, (groups, machines) = view.setups[0], view.setups[1].shape
    is_set_up, appeal = np.zeros((groups, machines), bool), np.zeros((groups, machines))
    is_set_up[group_of, best] = True
    tasks, homes = np.divmod(root.pairs[root.used], machines)
    appeal[group_of[tasks], homes] = 1
    is_free, nearness = np.zeros(groups, bool), np.full(machines, _IF_FAR)
    doubt = np.where((appeal * ~is_set_up).any(axis=1), _IF_IN_DOUBT, 1)
    for _ in range(min(free, groups)):
        chances = (is_set_up @ nearness + 1e-9) * doubt * ~is_free
        is_free[group := random.choice(groups, p=chances / chances.sum())] = True
        nearness = np.maximum(nearness, np.maximum(is_set_up[group], appeal[group]))
    return np.flatnonzero(targets.weights.usable(target) & (is_set_up | is_free[:, None])[group_of])
