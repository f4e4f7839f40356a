"""What `bounds` gives."""

import math
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from rmcmax._matrix import exactly, plain_number
from rmcmax._problem import Problem
from rmcmax._text import facts_html, facts_text, number


@dataclass(frozen=True)
class Bounds:
    """No schedule ends before any of these.

    Attributes:
        longest_task: the greatest of the tasks' fastest times.
        mean_load: the sum of the fastest times over the number of machines.
        lp: the value of the LP relaxation.
        knapsack: the greatest Lagrangian bound proved within the time limit, starting from the other three.
    """

    longest_task: float
    mean_load: float
    lp: float
    knapsack: float

    @property
    def best(self) -> float:
        return max(self.longest_task, self.mean_load, self.lp, self.knapsack)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"best": self.best}

    def _facts(self) -> list[tuple[str, str]]:
        shown = vars(self).get("_shown") or {key: number(value) for key, value in self.to_dict().items()}
        return [("LP" if key == "lp" else key.replace("_", " "), text) for key, text in shown.items()]

    def _shown_as(self, problem: Problem) -> "Bounds":
        """Rounded down to two digits more than the times have."""
        scale = 10 ** ((problem.decimals or 0) + 2)
        cut = {
            key: plain_number(Fraction(math.floor(exactly(own) * scale), scale)) for key, own in self.to_dict().items()
        }
        vars(self)["_shown"] = {
            key: problem.show_bound(own) for key, own in (cut if problem.exact else self.to_dict()).items()
        }
        return self

    def __str__(self) -> str:
        return facts_text(self._facts())

    def _repr_html_(self) -> str:
        return facts_html(self._facts())
