"""The limits of a certificate, and the tests of a number's form."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

MOST_TICKS = 2**60
MOST_WEIGHT = 2**31
MOST_PRICE_TOTAL = 2**30
MOST_KIND_PRICE = 2**32
MOST_CELLS = 2**20  # in a row of a knapsack table
MOST_TABLE_CELLS = 2**26
MOST_STEPS = 10_000_000  # that are looked over before any arithmetic
MOST_PARTIAL_COLUMNS, MOST_COLUMN_CELLS = 2**25, 2**28
MOST_FACTOR = 2**62
MOST_WITH_COSTS = 2**256  # of a weight or a price in a proof of cost
MALFORMED = "it is malformed, or holds a number that is out of range"


class RefusedError(ValueError):
    """The steps are malformed, too large, or do not prove the bound."""


class Costs(NamedTuple):
    """For a proof that no schedule within the rooms costs less than the bound."""

    of_pieces: np.ndarray  # by row and machine
    of_setups: np.ndarray  # by group and machine
    rooms: np.ndarray


def cost_weight_of(step: Any, has_costs: bool) -> tuple[int, int]:
    """A cost c is charged as (weight * c) >> shift."""
    weight, shift = (
        step.get(key) if has_costs and step.get(key) is not None else 0 for key in ("cost-weight", "cost-shift")
    )
    require(is_whole(weight, MOST_WITH_COSTS) and is_whole(shift, 120), MALFORMED)
    return weight, shift


def kind_of(step: Any) -> str | None:
    kind = step.get("step") if isinstance(step, dict) else None
    return kind if isinstance(kind, str) else None


def with_first(steps: Iterable[Any]) -> tuple[Any, Iterable[Any]]:
    """The first step or None, and still all the steps. A list stays a list."""
    if isinstance(steps, list):
        return steps[0] if steps else None, steps
    head = list(islice(stream := iter(steps), 1))
    return head[0] if head else None, chain(head, stream)


def follow(
    steps: Iterable[Any],
    take: Callable[[Any, Callable[[], object]], bool],
    watch: Callable[[int], object],
    first: int = 1,
) -> None:
    """`take` gets each step and its own watch, and says whether that ended the proof. Only the last one may."""
    proved = False
    for place, step in enumerate(steps, first):
        watch(place)
        try:
            require(not proved, "it comes after the end of the proof")
            proved = take(step, partial(watch, place))
        except RefusedError as error:
            raise RefusedError(f"step {place}: {error}") from None
    require(proved, "the steps end before every case is closed")


def is_whole(value: Any, most: int) -> bool:
    return type(value) is int and 0 <= value <= most


def are_whole(values: Any, count: int, most: int) -> bool:
    whole = isinstance(values, list) and len(values) == count and set(map(type, values)) == {int}
    return whole and min(values) >= 0 and max(values) <= most


def is_pair(pair: Any, tasks: int, machines: int) -> bool:
    return are_whole(pair, 2, MOST_TICKS) and pair[0] < tasks and pair[1] < machines


def require(condition: Any, reason: str) -> None:
    if not condition:
        raise RefusedError(reason)


def require_loads_in_range(times: np.ndarray, quantities: np.ndarray) -> None:
    """For times that are 0 where forbidden. They are summed in two halves, so that this itself cannot overflow."""
    require(0 <= times.min() <= times.max() <= MOST_TICKS and quantities.sum() < 2**32, "the times are out of range")
    if int(times.max()) * int(quantities.sum()) > MOST_TICKS:
        high, low = (quantities @ half for half in np.divmod(times, 2**30))
        require((high.astype(object) * 2**30 + low).max() <= MOST_TICKS, "the times are out of range")
