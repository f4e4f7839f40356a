"""The field's standard table: for each class and size, each method's best, mean and spread over its seeds."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from compare._analysis.summary import group_key, group_labels
from compare._scoring import Row


class Cell(NamedTuple):
    """Each of the deviations is taken over the seeds on one instance, and then averaged over the instances."""

    instances: int
    runs: int
    failed: int
    overran: int
    best: float | None
    mean: float | None
    sd: float | None  # None where no instance has two runs


def cells_by(rows: Sequence[Row], by: Sequence[str]) -> dict[tuple[str, ...], dict[str, Cell]]:
    """By the labels of a group, and by method."""
    groups: dict[tuple[object, ...], dict[str, dict[str, list[Row]]]] = {}
    for row in rows:
        groups.setdefault(group_key(row, by), {}).setdefault(row.method, {}).setdefault(row.instance, []).append(row)
    return {
        group_labels(key): {method: _cell(list(own.values())) for method, own in groups[key].items()}
        for key in sorted(groups)  # type: ignore[type-var]
    }


def _cell(instances: list[list[Row]]) -> Cell:
    runs = [row for own in instances for row in own]
    scored = (
        [row.deviation for row in own if row.deviation is not None and row.deviation < math.inf] for own in instances
    )
    samples = list(filter(None, scored))
    spreads = [stdev(own) for own in samples if len(own) > 1]
    return Cell(
        len(instances),
        len(runs),
        sum(row.error is not None for row in runs),
        sum(row.overran for row in runs),
        fmean(map(min, samples)) if samples else None,
        fmean(map(fmean, samples)) if samples else None,
        fmean(spreads) if spreads else None,
    )
