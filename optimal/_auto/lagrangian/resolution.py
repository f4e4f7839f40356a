"""How finely a tree's knapsack tables measure time."""

import numpy as np

from optimal._search.gap import Gap
from rmcmax._arrays import Ints

_USUAL_CELLS, _MOST_CELLS = 2**15, 2**20  # in a row
_MOST_TABLE_CELLS = 2**25
_COARSER_IN_A_DIVE, _LEAST_DIVE_CELLS = 10, 2048  # a dive rounds to the nearest, so its errors cancel
_CELLS_IN_A_QUICK_PASS, _MOST_CELLS_IN_A_PASS = 6 * 10**7, 10**9


def table_size(shared: Gap, pairs: Ints, target: int, for_proof: bool) -> tuple[int, int]:
    """The cells of a row, and the most items of a machine. Rounding loses little, yet a pass over all is brief."""
    tasks, machines = shared.times.shape
    task, machine = np.divmod(pairs, machines)
    options = np.bincount(task, minlength=tasks)
    items = np.bincount(machine[options[task] > 1], minlength=1)
    most_items, all_items = int(items.max()), int(items.sum()) + 1
    wanted = exact = int((target // shared.machine_units * shared.copies).max()) + 1
    if exact > _USUAL_CELLS:
        wanted = min(_USUAL_CELLS, 1024 * (2 + tasks // machines))
        # Each packed item loses up to a cell. Where that could hide the whole gap, and items are few, rows get longer.
        share = (options > 1).sum() / tasks
        needed = int(
            4
            * share
            * exact
            * share
            * tasks
            / machines
            / ((shared.makespan - shared.bound + 1) * int(shared.copies.min()))
        )
        wanted = max(wanted, min(needed, exact, _MOST_CELLS, _CELLS_IN_A_QUICK_PASS // all_items))
    if not for_proof and exact > _USUAL_CELLS:
        wanted = max(_LEAST_DIVE_CELLS, wanted // _COARSER_IN_A_DIVE)
    return max(1, min(wanted, _MOST_TABLE_CELLS // (most_items + 1), _MOST_CELLS_IN_A_PASS // all_items)), most_items
