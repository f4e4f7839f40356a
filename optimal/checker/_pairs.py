"""A proof on pairs of task and machine, as all are in versions 1 and 2."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from optimal.checker._case import Case
from optimal.checker._form import (
    MOST_CELLS,
    MOST_PRICE_TOTAL,
    MOST_STEPS,
    MOST_TICKS,
    MOST_WEIGHT,
    MOST_WITH_COSTS,
    Costs,
    RefusedError,
    are_whole,
    cost_weight_of,
    is_pair,
    is_whole,
    kind_of,
    require,
    with_first,
)
from optimal.checker._listed_columns import ListedColumns

_MOST_TASKS, _MOST_PAIRS = 2**26, 2**28
_LOOK_AHEAD = 1000  # steps of a stream
_STEPS_WITH_COSTS = ("weights", "prices", "exact-prices", "assume", "close")


def check_on_pairs(
    times: np.ndarray,
    allowed: np.ndarray,
    quantities: np.ndarray,
    counts: np.ndarray,
    bound: int,
    steps: Iterable[Any],
    watch: Callable[[int], object],
    costs: Costs | None = None,
) -> None:
    tasks, machines = int(quantities.sum()), int(counts.sum())
    first, steps = with_first(steps)
    pooled, look_ahead = kind_of(first) == "pool" and not costs, MOST_STEPS if isinstance(steps, list) else _LOOK_AHEAD
    column_of, members = np.arange(len(counts)).repeat(counts), np.ones(machines, np.int64)
    if pooled:
        column_of, members = _pool(times, allowed, column_of, first.get("pools"))
    later, head = _well_formed(steps, pooled, tasks, len(members), bool(costs)), []
    for step in islice(later, look_ahead):
        watch(0)
        head.append(step)
    if not costs and pooled + len(head) == 1 and np.where(allowed, times, bound).min(axis=1).max() >= bound:
        return  # a task fits no machine, which needs no row for each of its copies
    starts = _run_starts(times, allowed, column_of, head) | (pooled or bool(costs) or len(head) == look_ahead)
    require(
        tasks <= _MOST_TASKS and tasks * int(starts.sum()) <= _MOST_PAIRS,
        "the instance is too large for a proof on pairs",
    )
    times, allowed = (matrix[:, column_of[starts]].repeat(quantities, axis=0) for matrix in (times, allowed))
    watch(0)
    costs = costs and costs._replace(of_pieces=costs.of_pieces.repeat(quantities, axis=0))
    case = Case(times, allowed, bound - 1, starts, members, costs)
    columns: ListedColumns | None = None
    for place, step in enumerate(chain(head, later), 1 + pooled):
        watch(place)
        try:
            if step["step"] == "assume":
                (columns or case).assume(step["task"], step["machine"])
            elif step["step"] == "columns":
                columns = ListedColumns(case, step["prices"], step["cells"], partial(watch, place))
            elif columns and step["step"] == "column-prices":
                columns.apply_prices(step["prices"])
            elif step["step"] == "cardinality":
                case.start_counting()
            elif step["step"] == "assume-full":
                case.assume_full(step["machine"])
            elif step["step"] == "full-prices":
                case.apply_full_prices(step["prices"], step["weights"], step["factors"])
            elif step["step"] == "split-long":
                case.split_long(step["machine"], step["time"], step.get("at-most"), step.get("at-least"))
            elif step["step"] == "close":
                (columns or case).close()
            elif not case.impossible and step["step"] in ("weights", "counts"):
                bonuses = step["bonuses"] if step["step"] == "counts" else None
                case.apply_weights(step["weights"], bonuses, cost_weight_of(step, bool(costs))[0])
            elif not case.impossible:
                cells = step["cells"] if step["step"] == "prices" else None
                case.apply_prices(
                    step["prices"], cells, step["drop"], partial(watch, place), cost_weight_of(step, bool(costs))
                )
        except RefusedError as error:
            raise RefusedError(f"step {place}: {error}") from None


def _pool(times: np.ndarray, allowed: np.ndarray, column_of: np.ndarray, pools: Any) -> tuple[np.ndarray, np.ndarray]:
    """The column of each pool of equal machines, and the number of its members."""
    require(are_whole(pools, len(column_of), len(column_of)), "step 1 is malformed, or a number is out of range")
    _, first, pool_of, members = np.unique(pools, return_index=True, return_inverse=True, return_counts=True)
    own, firsts = np.unique([column_of, column_of[first[pool_of]]], axis=1)
    equal = all((matrix[:, own] == matrix[:, firsts]).all() for matrix in (times, allowed))
    require(equal, "step 1: the machines of a pool are not equal")
    return column_of[first], members


def _well_formed(steps: Iterable[Any], pooled: bool, tasks: int, machines: int, has_costs: bool) -> Iterator[Any]:
    """The steps after any `pool`. Each must be in its place, and the last one, and no other, closes the whole case."""
    open_cases, listed, counting = 1, False, False
    for place, step in enumerate(islice(steps, pooled, None), 1 + pooled):
        require(open_cases > 0, f"step {place} comes after the end of the proof")
        kind = kind_of(step)
        require(not has_costs or kind in _STEPS_WITH_COSTS, f"step {place} cannot come in a proof of cost")
        cost_weight_of(step, has_costs and kind not in ("assume", "close"))
        if kind == "assume":
            valid = is_pair([step.get("task"), step.get("machine")], tasks, machines)
        elif kind == "assume-full":
            valid = is_whole(step.get("machine"), machines - 1)
        elif kind in ("weights", "counts"):
            valid = are_whole(step.get("weights"), machines, MOST_WITH_COSTS if has_costs else MOST_WEIGHT)
            valid = valid and (kind == "weights" or are_whole(step.get("bonuses"), machines, MOST_TICKS))
        elif kind == "full-prices":
            valid = are_whole(step.get("prices"), tasks, MOST_TICKS)
            valid = valid and are_whole(step.get("weights"), machines, MOST_TICKS)
            valid = valid and isinstance(step.get("factors"), list)
            valid = valid and all(is_whole(factor, MOST_TICKS) for factor in step["factors"])
        elif kind == "split-long":
            sides = [step[side] for side in ("at-most", "at-least") if step.get(side) is not None]
            valid = is_whole(step.get("machine"), machines - 1) and is_whole(step.get("time"), MOST_TICKS)
            valid = valid and are_whole(sides, 1, tasks)
        elif kind in ("prices", "exact-prices", "columns", "column-prices"):
            most = MOST_WITH_COSTS if has_costs else MOST_PRICE_TOTAL
            valid = are_whole(step.get("prices"), tasks, most) and sum(step["prices"]) <= most
            if kind in ("prices", "columns"):
                valid = valid and is_whole(step.get("cells"), MOST_CELLS) and step["cells"] > 0
            if kind in ("prices", "exact-prices"):
                valid = valid and isinstance(step.get("drop"), list)
                valid = valid and all(is_pair(pair, tasks, machines) for pair in step["drop"])
        else:
            valid = kind in ("close", "cardinality")
        require(valid, f"step {place} is malformed, or holds a number that is out of range")
        in_place = kind in ("assume", "close") or listed == (kind == "column-prices")
        require(in_place, f"step {place} cannot come {'after' if listed else 'before'} a columns step")
        require(kind != "columns" or open_cases == 1, f"step {place} lists columns under an assumption")
        may_count = open_cases == 1 and not (pooled or counting)
        require(kind != "cardinality" or may_count, f"step {place} counts again, on pools or under an assumption")
        listed, counting = listed or kind == "columns", counting or kind == "cardinality"
        open_cases += (kind in ("assume", "assume-full", "split-long")) - (kind == "close")
        require(open_cases <= tasks + machines + 1, f"step {place} is too deep: it has too many open assumptions")
        yield step
    require(open_cases == 0, "the steps end before every case is closed")


def _run_starts(times: np.ndarray, allowed: np.ndarray, column_of: np.ndarray, steps: list[Any]) -> np.ndarray:
    """Marks the first of each run of equal machines that no step tells apart. One column stands for the whole run."""
    differs = (times[:, 1:] != times[:, :-1]).any(axis=0) | (allowed[:, 1:] != allowed[:, :-1]).any(axis=0)
    starts = np.ones(len(column_of) + 1, bool)
    starts[1:-1] = np.diff(np.append(0, differs.cumsum())[column_of]) != 0
    for step in steps if not starts.all() else ():
        if step["step"] == "weights":
            starts[1:-1] |= np.diff(step["weights"]) != 0
        elif step["step"] in ("counts", "cardinality", "assume-full", "split-long", "full-prices", "columns"):
            starts[:] = True
            break
        elif step["step"] != "close":
            for _, machine in [(0, step["machine"])] if step["step"] == "assume" else step["drop"]:
                starts[machine : machine + 2] = True
    return starts[:-1]
