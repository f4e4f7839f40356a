"""A study's rows, with all that is computed from them."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from compare._analysis.statistics import Statistics, analyse
from compare._analysis.summary import Scores, Summary
from compare._scoring import Row


@dataclass(frozen=True, repr=False)
class Analysis:
    rows: tuple[Row, ...]
    settings: dict[str, Any] = field(hash=False)
    unreadable: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()

    @cached_property
    def _scores(self) -> Scores:
        return Scores(self.rows)

    @property
    def instances(self) -> list[str]:
        return [row.instance for row in self._scores.instances]

    @property
    def ranked_methods(self) -> list[str]:
        return [entry.method for entry in self.summary]

    @property
    def against_lp(self) -> bool:
        return self.settings["baseline"] == "lp"

    @property
    def _objective(self) -> str | None:
        """A model's own, if it is not the makespan."""
        return self.settings.get("objective")

    @property
    def failures(self) -> list[Row]:
        return [row for row in self.rows if row.error is not None]

    @property
    def _unverified(self) -> list[str]:
        return list(dict.fromkeys(row.method for row in self.rows if not row.verified))

    @cached_property
    def summary(self) -> tuple[Summary, ...]:
        """One entry a method, the best first."""
        return self._scores.summarise()

    def summary_by(self, by: str) -> dict[str, tuple[Summary, ...]]:
        """The summary for each number of "machines" or "tasks", each "size" or each "family"; or each "family,size"."""
        return {name: self._scores.summarise(chosen) for name, chosen in self._scores.groups(by).items()}

    @cached_property
    def statistics(self) -> Statistics:
        return analyse(self._scores, self.ranked_methods, self.settings["seed"], self.settings.get("control"))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Version 0.1 stored what it had computed too. Its scores and its summary lack the counts of runs."""
        vars(self).update({key: value for key, value in state.items() if key not in ("_scores", "summary")})

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the data, and nothing that can be computed again."""
        return {column.name: getattr(self, column.name) for column in fields(self)}
