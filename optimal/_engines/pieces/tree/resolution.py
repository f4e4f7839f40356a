"""How finely a tree's knapsack tables measure time."""

from typing import NamedTuple

import numpy as np

from optimal._engines.pieces.lagrangian.node import DOWN, EXACT, TO_NEAREST, cut_base
from optimal._engines.pieces.view import PieceView
from optimal._proofs.steps import fits_a_table
from optimal.checker import MOST_CELLS
from rmcmax._arrays import Ints

_USUAL_CELLS, _EXACT_UP_TO = 2**15, 2**18  # A row of a table has so many cells.
_MOST_TABLE_CELLS = 2**26  # More cells round less, but take memory.
_COARSER_IN_A_DIVE, _LEAST_DIVE_CELLS = 10, 2048  # A dive rounds to the nearest, so its errors cancel.
_CELLS_IN_AN_EXACT_PASS = 2 * 10**8  # More give a stronger bound, but slower nodes.
# Finer knapsacks give a stronger bound, and slower passes.
_CELLS_IN_A_QUICK_PASS, _MOST_CELLS_IN_A_PASS = 6 * 10**6, 2 * 10**9


class Resolution(NamedTuple):
    cells: int  # in a row
    most_items: int  # of a machine
    rounding: int
    cells_to_check: int | None  # None if the checker needs lists in place of tables


def resolution(view: PieceView, pairs: Ints, target: int, for_proof: bool) -> Resolution:
    """Rounding loses little, yet a pass over all tables is brief."""
    tasks, machines = view.times.shape
    task, machine = np.divmod(pairs, machines)
    options = np.bincount(task, minlength=tasks)
    free = options[task] > 1
    items = np.bincount(machine[free], minlength=1)
    most_items, all_items = int(items.max()), int(items.sum()) + 1
    affordable = max(1, min(_MOST_TABLE_CELLS // (most_items + 1), _MOST_CELLS_IN_A_PASS // all_items))
    capacities = view.rooms(target) // view.machine_units * view.copies
    exact = int(capacities.max()) + 1
    sizes = view.times[task[free], machine[free]] // view.machine_units[machine[free]]
    narrow = (
        exact if exact <= _USUAL_CELLS or view.setups else _widest_after_cutting(sizes, machine[free], capacities) + 1
    )
    # Where sizes are much alike, a rounded table cannot tell the good packings from the bad.
    alike = narrow < exact or (len(sizes) and sizes.max() < 1.5 * sizes.min())
    if narrow <= min(
        _EXACT_UP_TO if alike or (for_proof and narrow * all_items <= _CELLS_IN_AN_EXACT_PASS) else _USUAL_CELLS,
        affordable,
    ):
        return Resolution(narrow, most_items, EXACT, exact if fits_a_table(most_items, exact - 1) else None)
    # Each packed item loses up to a cell. Where that could hide the whole gap, and items are few, rows get longer.
    share, gap = (options > 1).sum() / tasks, view.time_in_doubt * int(view.copies.min())
    needed = int(4 * share * exact * share * tasks / machines / gap)
    usual = min(_USUAL_CELLS, 1024 * (2 + tasks // machines), exact)
    wanted = max(usual, min(needed, exact, MOST_CELLS, _CELLS_IN_A_QUICK_PASS // all_items))
    cells = min(affordable, wanted if for_proof else max(_LEAST_DIVE_CELLS, wanted // _COARSER_IN_A_DIVE))
    return Resolution(cells, most_items, DOWN if for_proof else TO_NEAREST, cells)


def _widest_after_cutting(sizes: Ints, machines: Ints, capacities: Ints) -> int:
    """A bound on the capacities at every node, since items and room only shrink."""
    least, greatest = np.full(len(capacities), 2**62), np.zeros(len(capacities), np.int64)
    np.minimum.at(least, machines, sizes)
    np.maximum.at(greatest, machines, sizes)
    widest = 0
    for low, high, capacity in zip(least.tolist(), greatest.tolist(), capacities.tolist(), strict=True):
        if low <= high:
            cut, _ = cut_base(low, high, capacity)
            widest = max(widest, min(capacity, (capacity // low + 1) * (low - cut)) if cut else capacity)
    return widest
