"""Branching by pseudocosts, which only a tree of some size gets to."""

import numpy as np

from optimal import checker
from optimal._engines.pieces.lagrangian.parameters import PROOF
from optimal._engines.pieces.tree.branch_and_bound import Tree
from optimal._engines.pieces.tree.pseudocosts import ASSUMING, DROPPING, are_reliable
from optimal._proofs.archive import Record
from optimal._search.shared_tree import FOUND, REFUTED
from rmcmax import generate
from tests.support import recorded_steps, state_of


def test_a_tree_that_has_learnt_them_still_decides_each_target_and_leaves_a_proof():
    view = state_of(generate.instance("jobcorr", 12, 4))
    target = view.makespan
    while True:
        tree = Tree(view, np.arange(view.times.size), target, np.ones(12))
        tree.advance(PROOF._replace(least_step_factor=2.0), 10**12)  # one step a node, so that the tree is large
        if tree.status != FOUND:
            break
        assert view.measure(tree.path.assignment) <= target
        target = view.measure(tree.path.assignment) - 1
    costs = tree.path.pseudocosts
    assert tree.status == REFUTED
    assert are_reliable(costs)
    assert costs.by_pair[:, ASSUMING, 1].sum() == costs.by_pair[:, DROPPING, 1].sum() == tree.nodes
    steps = recorded_steps(Record.of(tree.drain()), 12, tree.cells_to_check)
    checker.check(view.instance.ticks, view.instance.allowed, target + 1, steps)
