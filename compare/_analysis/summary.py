"""Scores by method. The unit is the instance: a method's runs on one are averaged first."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from compare._scoring import Row
from rmcmax import UsageError
from rmcmax._arrays import Flags, Floats

GROUPINGS: dict[str, Callable[[Row], Any]] = {
    "machines": lambda row: row.n_machines,
    "tasks": lambda row: row.n_tasks,
    "size": lambda row: (row.n_tasks, row.n_machines),
    "family": lambda row: row.family,
}
_MEASURES = ("deviation", "deviation_max", "absolute", "absolute_max", "optimal", "seconds")
_RARELY = 0.05  # A method that overran its budget in a greater share of its runs ranks after those that did not.


def groupings_in(by: str | Sequence[str]) -> list[str]:
    names = [name.strip() for name in (by.split(",") if isinstance(by, str) else by)]
    if not names or not set(names) <= set(GROUPINGS):
        raise UsageError(
            f"a study is grouped by {', '.join(GROUPINGS)}, or by several as in family,size; not by {by!r}"
        )
    return list(dict.fromkeys(names))


def group_key(row: Row, by: Sequence[str]) -> tuple[Any, ...]:
    return tuple(GROUPINGS[name](row) for name in by)


def group_labels(key: tuple[Any, ...]) -> tuple[str, ...]:
    return tuple("{} x {}".format(*own) if isinstance(own, tuple) else str(own) for own in key)


@dataclass(frozen=True)
class Summary:
    """One method over some instances. Means leave out the runs that failed, and are None if that is all.

    Attributes:
        failed: the instances on which each of its runs failed.
        runs, failed_runs, overran: its runs, those that failed, and those that took well over their budget.
        optimal_runs, proved_runs: the runs that found a proved optimum, and those on an instance that has one.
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
    runs: int = 0
    failed_runs: int = 0
    overran: int = 0
    optimal_runs: int = 0
    proved_runs: int = 0

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


class Scores:
    """Each measure as a matrix of instances by methods, NaN where each run failed."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.methods = list(dict.fromkeys(row.method for row in rows))
        self.instances = list({row.instance: row for row in rows}.values())  # one row of each, for what they share
        column = {method: place for place, method in enumerate(self.methods)}
        line = {row.instance: place for place, row in enumerate(self.instances)}
        cells = np.array([line[row.instance] * len(column) + column[row.method] for row in rows])
        shape, has_failed = (len(line), len(column)), np.array([row.error is not None for row in rows])
        flags = {"runs": None, "failed_runs": has_failed, "overran": [row.overran for row in rows]}
        flags["optimal_runs"] = [row.optimal for row in rows]
        self._counts = {key: np.bincount(cells, own).astype(int).reshape(shape) for key, own in flags.items()}
        self._matrices = {"optimal": self._counts["optimal_runs"] / self._counts["runs"]}
        cells, scored = cells[~has_failed], [row for row in rows if row.error is None]
        for measure in set(_MEASURES) - {"optimal"}:
            values, first = (
                np.array([getattr(row, measure) for row in scored], float),
                np.full(math.prod(shape), np.nan),
            )
            first[cells] = values
            means = np.bincount(cells, values, first.size) / np.bincount(cells, minlength=first.size).clip(1)
            # A mean of equal runs must be that very value, or ties would be lost to rounding.
            steady = np.bincount(cells, values != first[cells], first.size) == 0
            self._matrices[measure] = np.where(steady, first, means).reshape(shape)
        self.proved = np.array([row.proved for row in self.instances])
        self.machines = np.array([row.n_machines for row in self.instances])

    def __getitem__(self, measure: str) -> Floats:
        return self._matrices[measure]

    def of(self, method: str, measure: str = "deviation") -> Floats:
        return self[measure][:, self.methods.index(method)]

    def partition(self, by: str) -> tuple[int, ...]:
        """Each instance's group, numbered in the order of first use. Groupings that say the same are equal in it."""
        numbers: dict[Any, int] = {}
        names = groupings_in(by)
        return tuple(numbers.setdefault(group_key(row, names), len(numbers)) for row in self.instances)

    def groups(self, by: str) -> dict[str, Flags]:
        names = groupings_in(by)
        keys = [group_key(row, names) for row in self.instances]
        places = {key: place for place, key in enumerate(sorted(set(keys)))}
        codes = np.array([places[key] for key in keys])
        return {", ".join(group_labels(key)): codes == place for key, place in places.items()}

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
        """The best first. A method that failed, overran or missed an optimum of 0 ranks after those that did not."""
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
        keys = [
            (entry["failed"], entry["overran"] > _RARELY * entry["runs"], entry["undefined"], entry["deviation"] or 0)
            for entry in entries
        ]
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
            **{key: int(counts[chosen, column].sum()) for key, counts in self._counts.items()},
            "proved_runs": int(self._counts["runs"][chosen & self.proved, column].sum()),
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
