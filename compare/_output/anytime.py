"""Quality against time: each method's mean deviation at each share of its budget."""

import math
from collections.abc import Sequence

import numpy as np

from compare._scoring import Row
from rmcmax._arrays import Floats

CAPTION = (
    "Mean deviation against the share of the budget that is spent. A line starts when each of the method's runs has a "
    "schedule. One that answers only at the end of its budget, or later, has none."
)
SHARES = np.linspace(0, 1, 401)


def curves(rows: Sequence[Row], methods: Sequence[str]) -> dict[str, Floats]:
    """By method, at the `SHARES`; NaN until each run has a schedule. The runs on an instance are averaged first."""
    runs: dict[str, dict[str, list[Floats]]] = {method: {} for method in methods}
    for row in rows:
        if row.trace and row.baseline and 0 < (row.time_limit or 0) < math.inf and row.method in runs:
            seconds, makespans = np.array(row.trace, float).T
            deviations = np.append(np.nan, 100 * (makespans / row.baseline - 1).clip(0))
            reached = seconds.searchsorted(SHARES * (row.time_limit or 0), "right")
            runs[row.method].setdefault(row.instance, []).append(deviations[reached])
    means = {
        method: np.mean([np.mean(own, axis=0) for own in found.values()], axis=0)
        for method, found in runs.items()
        if found
    }
    return {method: curve for method, curve in means.items() if np.isfinite(curve[:-1]).any()}
