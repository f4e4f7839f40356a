"""When the tree should attend to the number of tasks on each machine."""

from optimal._engines.pieces.view import PieceView
from optimal._proofs.steps import fits_a_table

_LEAST_SPARE = 100  # Steps that are scaled to fewer ticks make too little progress.
_FEWEST_EACH = 6  # With fewer tasks a machine, branching on pairs settles the counts soon enough.


def most_tasks(view: PieceView, target: int) -> int:
    """The tasks of a full machine, if only some machines are full, and those have little time to spare. Else 0."""
    tasks, machines = view.times.shape
    each, least = -(-tasks // machines), view.least_time
    suits = tasks % machines and each >= _FEWEST_EACH and view.copies.max() == 1 and view.targets_are_times
    return each if suits and each * least <= target < each * least + least // 2 else 0


def widened_for_counts(cells: int, most_items: int, target: int) -> tuple[int, int | None]:
    """The solver's cells and the checker's. A short machine's capacity grows by at most a half."""
    widest = target * 3 // 2
    return cells * 3 // 2, widest + 1 if fits_a_table(most_items, widest) else None


def margin_scale(view: PieceView, target: int) -> float:
    """Where every machine must be full, the base that all times share plays no part, so steps must be finer."""
    least, (tasks, machines) = view.least_time, view.times.shape
    each, spare = divmod(target, max(1, least))
    return (
        min(1.0, max(spare, _LEAST_SPARE) / least)
        if least and each * machines == tasks and view.targets_are_times
        else 1.0
    )
