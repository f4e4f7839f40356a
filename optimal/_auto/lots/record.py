"""From the lattice tree's record to the steps of a certificate."""

import numpy as np

from optimal._proofs.steps import CLOSE, CLOSED, Step, combining, kinds_proof
from rmcmax._arrays import Ints

SPLIT, COMBINED = CLOSED + 1, CLOSED + 2  # what comes next in the record


def lattice_proof(pools: Ints, weights: list[int], kinds: Ints, places: Ints, forms: Ints, record: Ints) -> list[Step]:
    """`kinds` and `places` are by pair. Only the forms that are split on are stated, and numbered anew."""
    numbers, at, steps = record.tolist(), 0, list[Step]()
    stated: dict[int, int] = {}
    while at < len(numbers):
        if numbers[at] == CLOSED:
            steps.append(CLOSE)
            at += 1
        elif numbers[at] == SPLIT:
            form, sign, bound = numbers[at + 1 : at + 4]
            side = "at-most" if sign > 0 else "at-least"
            steps.append({"step": "split", "form": stated.setdefault(form, len(stated)), side: bound})
            at += 4
        else:
            count, start = numbers[at + 1], at + 2 + len(weights)
            used, factors = (
                [stated[form] for form in numbers[start : start + count]],
                numbers[start + count : start + 2 * count],
            )
            steps.append(combining(numbers[at + 2 : start]) | {"forms": used, "factors": factors})
            at = start + 2 * count
    terms = (np.column_stack([kinds, places, forms[form]])[forms[form] != 0].tolist() for form in stated)
    return kinds_proof(pools, combining(weights), *({"step": "form", "terms": own} for own in terms), *steps)
