"""What `replan` gives."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from optimal._result import BASES, Facts
from rmcmax import Schedule, gantt
from rmcmax._formats.schedules.files import streamed
from rmcmax._instance import problem_of
from rmcmax._schedule import times_sign
from rmcmax._system.files import PathLike, with_lists
from rmcmax._text import joined

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_NAMES, _MOST_MOVES = 20, 200  # that are printed


class Move(NamedTuple):
    """So many pieces of a task go from one machine to another. It is `forced` if the first can no longer run them."""

    task: str
    source: str
    target: str
    quantity: int
    forced: bool


@dataclass(frozen=True, repr=False)
class Replan(Facts):
    """Today's schedule, and how it differs from the earlier one.

    Attributes:
        at_least: no schedule that ends by the deadline, or with none as soon as this one, has fewer moves.
        basis: what `at_least` rests on, as in a `Result`.
        lower_bound: on the makespan. It is None with a deadline, like `makespan_status`.
        done, new: the tasks that only the earlier plan has, and those that only today's has.
    """

    schedule: Schedule
    moves: tuple[Move, ...]
    at_least: int
    basis: str
    done: tuple[str, ...]
    new: tuple[str, ...]
    deadline: float | None
    lower_bound: float | None
    makespan_status: Literal["optimal", "feasible"] | None
    seconds: float
    interrupted: bool = False
    notices: tuple[str, ...] = ()

    @property
    def makespan(self) -> float:
        return self.schedule.makespan

    @property
    def moves_proved(self) -> bool:
        return len(self.moves) <= self.at_least

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        """ "optimal" if the number of moves is proved least, and with no deadline the makespan too."""
        return "optimal" if self.moves_proved and self.makespan_status != "feasible" else "feasible"

    def gantt(self, path: PathLike | None = None) -> "Figure":
        return gantt(self.schedule, path, lower_bound=self.lower_bound)

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON would hold it. `rmcmax.read_schedule` reads that as a schedule."""
        return with_lists(self._streamed(lots=False))

    def _streamed(self, lots: bool) -> dict[str, Any]:
        keys = "status moves_proved at_least basis deadline lower_bound makespan_status seconds interrupted"
        own = {"moves": [move._asdict() for move in self.moves], "done": list(self.done), "new": list(self.new)}
        own |= {key: getattr(self, key) for key in keys.split()}
        return streamed(self.schedule, lots) | own | {"notices": [*self.schedule.instance.notices, *self.notices]}

    def _facts(self) -> list[tuple[str, str]]:
        problem = problem_of(self.schedule.instance)
        makespan, least = problem.show(self.makespan), f"resting on {BASES[self.basis]}" if self.at_least else ""
        if self.lower_bound is not None:
            bound = problem.show_bound(self.lower_bound)
            makespan += ", proved least" if self.makespan_status == "optimal" else f", and none is below {bound}"
        proof = "proved least" if self.moves_proved else f"not proved least: no plan has fewer than {self.at_least:,}"
        least = "" if self.basis == "certificate" else least
        return [
            ("status", self.status + " (interrupted)" * self.interrupted),
            ("moves", ", ".join(filter(None, [f"{len(self.moves):,}", proof, least]))),
            *([] if self.deadline is None else [("deadline", problem.show(self.deadline))]),
            ("makespan", makespan),
            *self._calendar_facts(),
            ("seconds", f"{self.seconds:.3f}"),
            *((label, _named(names)) for label, names in (("done", self.done), ("new", self.new)) if names),
            *(("moved", self._told(move)) for move in self.moves[:_MOST_MOVES]),
            *[("...", f"{len(self.moves) - _MOST_MOVES:,} more moves, which --json lists")]
            * (len(self.moves) > _MOST_MOVES),
        ]

    def _told(self, move: Move) -> str:
        is_gone = move.source not in self.schedule.instance.machines
        why = (", which is gone," if is_gone else ", which cannot run it now,") * move.forced
        return f"{move.task}{times_sign(move.quantity)} from {move.source}{why} to {move.target}"

    def __repr__(self) -> str:
        return f"<Replan: {self.status}, {len(self.moves)} moved, makespan {self.makespan}>"


def _named(names: tuple[str, ...]) -> str:
    return joined([*names[:_MOST_NAMES], *[f"{len(names) - _MOST_NAMES:,} more"] * (len(names) > _MOST_NAMES)])
