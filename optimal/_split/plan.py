"""What `split` gives."""

from dataclasses import dataclass
from typing import Any

from optimal._result import relative_gap
from rmcmax._text import count, facts_html, facts_text, percent


@dataclass(frozen=True, repr=False)
class Split:
    """Each test is in exactly one of the `shards`, and none of those is empty. `loads` has any setups in it."""

    shards: tuple[tuple[str, ...], ...]
    loads: tuple[float, ...]
    lower_bound: float
    notices: tuple[str, ...] = ()

    @property
    def makespan(self) -> float:
        return max(self.loads)

    @property
    def gap(self) -> float:
        """(makespan - lower bound) / makespan, as a fraction."""
        return relative_gap(self.makespan, self.lower_bound)

    def to_dict(self) -> dict[str, Any]:
        lists = {"shards": list(map(list, self.shards)), "loads": list(self.loads), "notices": list(self.notices)}
        return lists | {"makespan": self.makespan, "lower_bound": self.lower_bound, "gap": self.gap}

    def _facts(self) -> list[tuple[str, str]]:
        facts = [
            ("makespan", f"{self.makespan:.10g}"),
            ("lower bound", f"{self.lower_bound:.10g}"),
            ("gap", percent(self.gap)),
        ]
        shards = enumerate(zip(self.loads, self.shards, strict=True), 1)
        return facts + [
            (f"shard {shard}", f"{load:.10g} for {count(len(tests), 'test')}") for shard, (load, tests) in shards
        ]

    def __repr__(self) -> str:
        return f"<Split: {count(len(self.shards), 'shard')}, makespan {self.makespan:.10g}>"

    def __str__(self) -> str:
        return facts_text(self._facts())

    def _repr_html_(self) -> str:
        return facts_html(self._facts())
