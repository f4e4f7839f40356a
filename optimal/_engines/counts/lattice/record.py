"""From the lattice tree's record to the steps of a certificate."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from optimal._proofs.archive import Record
from optimal._proofs.steps import CLOSE, CLOSED, Step, combining, kinds_proof
from rmcmax._arrays import Ints

SPLIT, COMBINED = CLOSED + 1, CLOSED + 2  # These say what comes next in the record.


def lattice_proof(
    pools: Ints, weights: list[int], kinds: Ints, places: Ints, forms: Ints, record: Record
) -> Iterator[Step]:
    """`kinds` and `places` are by pair. Only the forms that are split on are stated, and numbered anew."""
    stated: dict[int, int] = {}
    for numbers in record:
        deque(_steps(numbers, len(weights), stated), 0)
    yield from kinds_proof(pools, combining(weights))
    for form in stated:
        yield {"step": "form", "terms": np.column_stack([kinds, places, forms[form]])[forms[form] != 0].tolist()}
    for numbers in record:
        yield from _steps(numbers, len(weights), stated)


def _steps(numbers: list[int], pools: int, stated: dict[int, int]) -> Iterator[Step]:
    at = 0
    while at < len(numbers):
        if numbers[at] == CLOSED:
            yield CLOSE
            at += 1
        elif numbers[at] == SPLIT:
            form, sign, bound = numbers[at + 1 : at + 4]
            side = "at-most" if sign > 0 else "at-least"
            yield {"step": "split", "form": stated.setdefault(form, len(stated)), side: bound}
            at += 4
        else:
            count, start = numbers[at + 1], at + 2 + pools
            used = [stated[form] for form in numbers[start : start + count]]
            factors = numbers[start + count : start + 2 * count]
            yield combining(numbers[at + 2 : start]) | {"forms": used, "factors": factors}
            at = start + 2 * count
