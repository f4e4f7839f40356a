"""Scores by method. The unit is the instance: a method's runs on one are averaged first."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from compare._scoring import Row
from rmcmax._arrays import Flags, Floats

GROUPINGS: dict[str, Callable[[Row], Any]] = {
    "machines": lambda row: row.n_machines,
    "tasks": lambda row: row.n_tasks,
    "size": lambda row: (row.n_tasks, row.n_machines),
    "family": lambda row: row.family,
}
_MEASURES = ("deviation", "deviation_max", "absolute", "absolute_max", "optimal", "seconds")


@dataclass(frozen=True)
class Summary:
    """One method over some instances. Means leave out the instances on which it `failed`, and are None if that is all.

    Attributes:
        deviation, deviation_max: the ends of the interval of the mean deviation, in percent.
        undefined: instances left out of the percentages, because their optimum is 0 and the method missed it.
        optima: proved optima found. With several runs, an instance counts by the share of them that found it.
        optima_share: in percent of the `proved` instances.
        wins, ties, losses: instances on which it alone is best, shares the best, or is beaten or fails.
    """

    method: str
    rank: int
    instances: int
    failed: int
    undefined: int
    proved: int
    deviation: float | None
    deviation_max: float | None
    median_deviation: float | None
    worst_deviation: float | None
    absolute: float | None
    absolute_max: float | None
    optima: float
    optima_share: float | None
    wins: int
    ties: int
    losses: int
    seconds: float | None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


class Scores:
    """Each measure as a matrix of instances by methods, NaN where any run failed."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.methods = list(dict.fromkeys(row.method for row in rows))
        self.instances = list({row.instance: row for row in rows}.values())  # one row of each, for what they share
        column = {method: place for place, method in enumerate(self.methods)}
        line = {row.instance: place for place, row in enumerate(self.instances)}
        cells = np.array([line[row.instance] * len(column) + column[row.method] for row in rows])
        runs = np.bincount(cells)
        self._matrices = {}
        for measure in _MEASURES:
            values = np.array([math.nan if row.error is not None else getattr(row, measure) for row in rows], float)
            means = np.bincount(cells, values) / runs
            # A mean of equal runs must be that very value, or ties would be lost to rounding.
            first = values[np.unique(cells, return_index=True)[1]]
            steady = np.bincount(cells, values != first[cells]) == 0
            self._matrices[measure] = np.where(steady, first, means).reshape(len(line), len(column))
        self.proved = np.array([row.proved for row in self.instances])
        self.machines = np.array([row.n_machines for row in self.instances])

    def __getitem__(self, measure: str) -> Floats:
        return self._matrices[measure]

    def of(self, method: str, measure: str = "deviation") -> Floats:
        return self[measure][:, self.methods.index(method)]

    def count_groups(self, by: str) -> int:
        return len(set(map(GROUPINGS[by], self.instances)))

    def groups(self, by: str) -> dict[str, Flags]:
        keys = [GROUPINGS[by](row) for row in self.instances]
        places = {key: place for place, key in enumerate(sorted(set(keys)))}
        codes = np.array([places[key] for key in keys])
        return {"{} x {}".format(*key) if by == "size" else str(key): codes == place for key, place in places.items()}

    def machine_halves(self) -> dict[str, Flags]:
        """The instances with fewer and with more machines: 2-3 and 4-5 in the paper. Empty if all have as many."""
        counts = np.unique(self.machines).tolist()
        halves = counts[: len(counts) // 2], counts[len(counts) // 2 :]
        if not halves[0]:
            return {}
        return {
            f"{half[0]}{f'-{half[-1]}' * (len(half) > 1)} machines": np.isin(self.machines, half) for half in halves
        }

    def summarise(self, chosen: Flags | None = None) -> tuple[Summary, ...]:
        """The best first. A method that failed, or missed an optimum of 0, ranks after those that did so less often."""
        chosen = np.ones(len(self.instances), bool) if chosen is None else chosen
        excess = np.nan_to_num(self["absolute"][chosen], nan=np.inf, posinf=np.inf)
        is_best = (excess == excess.min(axis=1, keepdims=True)) & np.isfinite(excess)
        alone = is_best.sum(axis=1, keepdims=True) == 1
        entries: list[dict[str, Any]] = [
            self._entry(column, chosen)
            | {"wins": int(wins), "ties": int(ties), "losses": int(len(excess) - wins - ties)}
            for column, (wins, ties) in enumerate(
                zip((is_best & alone).sum(axis=0), (is_best & ~alone).sum(axis=0), strict=True)
            )
        ]
        keys = [(entry["failed"], entry["undefined"], entry["deviation"] or 0) for entry in entries]
        summaries = [
            Summary(rank=1 + sum(other < key for other in keys), **entry)
            for key, entry in zip(keys, entries, strict=True)
        ]
        return tuple(sorted(summaries, key=lambda summary: summary.rank))

    def _entry(self, column: int, chosen: Flags) -> dict[str, Any]:
        values = {measure: self[measure][chosen, column] for measure in _MEASURES}

        def over_instances(measure: str, reduce: Callable[[Floats], Any] = np.mean) -> float | None:
            finite = values[measure][np.isfinite(values[measure])]
            return float(reduce(finite)) if finite.size else None

        proved, optima = int(self.proved[chosen].sum()), float(np.nansum(values["optimal"]))
        return {measure: over_instances(measure) for measure in _MEASURES if measure != "optimal"} | {
            "method": self.methods[column],
            "instances": int(chosen.sum()),
            "failed": int(np.isnan(values["absolute"]).sum()),
            "undefined": int(np.isinf(values["deviation"]).sum()),
            "proved": proved,
            "median_deviation": over_instances("deviation", np.median),
            "worst_deviation": over_instances("deviation", np.max),
            "optima": int(optima) if optima.is_integer() else optima,
            "optima_share": 100 * optima / proved if proved else None,
        }
