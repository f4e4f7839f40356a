"""`worst_case`, and what it finds."""

import contextlib
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import optimal
from compare._running.budget import Budget
from compare._running.methods import Entrant, entrants
from compare._worst.annealing import Hunt
from compare._worst.designs import KINDS, Design, Space, design_of
from optimal._options import DEFAULT_TIME_LIMIT
from rmcmax import Instance, Schedule, UsageError, read
from rmcmax._display.gantt import gantts
from rmcmax._errors import require_number, require_whole
from rmcmax._instance import as_instance, problem_of
from rmcmax._kernels.compilation import clock
from rmcmax._system.files import PathLike
from rmcmax._text import count, facts_text, joined, number, printable, quoted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SMALL_SIZES, _CORE, _CORE_REPEATED, _SEARCHING, _SHRINKING = 0.2, 0.72, 0.77, 0.93, 0.98  # by which share each ends
_MOST_CELLS, _USUAL_SIZE = 10_000, (7, 3)
_STEPS_PER_CELL = 100  # of the small sizes: counted and not timed, so that what follows is the same in each run


@dataclass(frozen=True)
class WorstCase:
    """The worst instance that was found for a method. A worse one may exist.

    Attributes:
        schedule: the method's.
        result: the instance solved, with an optimal schedule and its certificate.
        rival: the schedule of the method that it was run against, if any.
        tried: the number of instances on which the method ran.
    """

    schedule: Schedule
    result: optimal.Result
    rival: Schedule | None
    tried: int
    notices: tuple[str, ...] = ()

    @property
    def instance(self) -> Instance:
        return self.schedule.instance

    @property
    def times(self) -> list[list[int]]:
        return self.instance.times.astype(int).tolist()

    @property
    def makespan(self) -> float:
        return self.schedule.makespan

    @property
    def optimum(self) -> float | None:
        """None if it was not proved in the time."""
        return self.result.makespan if self.result.status == "optimal" else None

    @property
    def ratio(self) -> float:
        """The makespan over the rival's, or else over the best. The method's worst case is at least this."""
        return float(self._fraction)

    @property
    def _fraction(self) -> Fraction:
        return Fraction(self.schedule.makespan_ticks, (self.rival or self.result.schedule).makespan_ticks)

    @property
    def _schedules(self) -> list[tuple[str, Schedule]]:
        own = [(schedule.method, schedule) for schedule in (self.schedule, self.rival) if schedule is not None]
        return [*own, ("best known" if self.optimum is None else "optimum", self.result.schedule)]

    def gantt(self, path: PathLike | None = None) -> "Figure":
        """The schedules on one time axis, saved if `path` (.svg, .png or .pdf) is given."""
        return gantts(self._schedules, path)

    def to_dict(self) -> dict[str, Any]:
        """As JSON holds it."""
        rival = self.rival and {
            "method": self.rival.method,
            "makespan": self.rival.makespan,
            "assignment": list(self.rival.assignment),
        }
        return {
            "method": self.schedule.method,
            "ratio": self.ratio,
            "times": self.times,
            "makespan": self.makespan,
            "optimum": self.optimum,
            "assignment": list(self.schedule.assignment),
            "best_assignment": list(self.result.schedule.assignment),
            "against": rival,
            "tried": self.tried,
            "notices": list(self.notices),
        }

    def __str__(self) -> str:
        instance, schedules = self.instance, self._schedules
        rows = [["task", *instance.machines, *(printable(name) for name, _ in schedules)]]
        for task, times in enumerate(self.times):
            places = (instance.machines[schedule.assignment[task]] for _, schedule in schedules)
            rows.append([instance.tasks[task], *map(str, times), *places])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  ".join(map(str.rjust, row, widths)) for row in rows]
        facts = [("ratio", f"{self._fraction} = {number(round(self.ratio, 4))}")]
        facts += [(printable(name), number(schedule.makespan)) for name, schedule in schedules]
        other = "the optimum" if self.rival is None else f"that of {self.rival.method}"
        claim = f"The makespan of {self.schedule.method} can be {self._fraction} times {other}."
        caveat = f"That is the worst of {count(self.tried, 'instance')} tried: a worse one may exist."
        return "\n".join([facts_text(facts), "", *table, "", printable(claim), caveat])


def worst_case(
    method: Any,
    size: tuple[int, int] | None = None,
    *,
    kind: str = "unrelated",
    against: Any = None,
    time_limit: float | None = None,
    method_time_limit: Budget = None,
    seed: int = 0,
    programs: Mapping[str, Any] | None = None,
    start: Any = None,
    iterations: int | None = None,
) -> WorstCase:
    """Search for the instance on which a method is furthest above the optimum. Ctrl-C gives the worst so far.

    Args:
        method: a name, `file.py:function`, a function, or a label of `programs`.
        size: the most tasks, and the number of machines. By default that of `start`, or else (7, 3).
        kind: "unrelated", "identical" or "uniform" machines.
        against: another method, to measure against in place of the optimum.
        time_limit: seconds. 10 by default, or none if there are `iterations`.
        method_time_limit: the budget of each run of a method that takes one, as for `run`.
        seed: of the search, and of each run of a random method.
        programs: a mapping from labels to commands, as for `run`.
        start: an instance, its times or its file, to search from. The result is never less bad.
        iterations: the most instances to try. With no time limit, a search then repeats exactly.
    """
    if kind not in KINDS:
        raise UsageError(f"the kind must be one of {', '.join(KINDS)}, not {quoted(kind)}")
    first = None if start is None else _design(start, kind)
    size = size or ((len(first.rows), len(first.slowness)) if first else _USUAL_SIZE)
    if time_limit is None:
        time_limit = DEFAULT_TIME_LIMIT if iterations is None else math.inf
    if not isinstance(size, (tuple, list)) or len(size) != 2:
        raise UsageError(f"a size is a pair of tasks and machines, not {quoted(size)}")
    require_whole("the number of machines", size[1], 1, _MOST_CELLS)
    require_whole("the number of tasks", size[0], 1, _MOST_CELLS // size[1])
    require_number("the time limit", time_limit)
    require_whole("the number of iterations", 1 if iterations is None else iterations, 1)
    require_whole("the seed", seed, 0, 2**31 - 1)
    rival = None if against is None else _one(against, programs or {})
    space, started = Space(kind, size[0], size[1], 1), clock()
    if first and (space.around(first) is None or (kind != "unrelated" and len(first.slowness) != size[1])):
        raise UsageError(
            f"the start is of {len(first.rows)} x {len(first.slowness)}, which does not fit {size[0]} x {size[1]}"
        )
    hunt = Hunt(_one(method, programs or {}), rival, seed, method_time_limit, time_limit, iterations or math.inf)
    with contextlib.suppress(KeyboardInterrupt):
        _search(hunt, space, first)
    if (trial := hunt.best) is None:  # Otherwise only Ctrl-C ends the search with nothing.
        raise KeyboardInterrupt
    start = min(trial.schedule, trial.reference, key=lambda schedule: schedule.makespan_ticks)
    seconds = min(DEFAULT_TIME_LIMIT, max(0.3, started + time_limit - clock()))
    result = optimal.solve(start.instance, seconds, initial=start, check=True)
    notices = [f"{count(len(hunt.failures), 'run')} failed. First {first}" for first in hunt.failures[:1]]
    if (machines := len(trial.design.slowness)) < size[1]:
        notices.append(f"the worst instance that was found has {machines} machines: it is less bad with further ones")
    return WorstCase(trial.schedule, result, trial.reference if rival else None, hunt.tried, tuple(notices))


def _search(hunt: Hunt, space: Space, first: Design | None) -> None:
    """A search gets further on a small size. So a large one first repeats that search, step for step and for a little
    longer, and goes on from its result."""
    *small, core = space.ladder()
    if first is not None:
        hunt.try_out(first)
    else:
        for own in small:
            hunt.anneal(own, _SMALL_SIZES, _STEPS_PER_CELL * own.tasks * own.machines)
        hunt.anneal(core, _CORE if core == space else _CORE_REPEATED)
        hunt.shrink(_SEARCHING)
    if first is not None or core != space:
        hunt.anneal(space, _SEARCHING)
    if hunt.best is None:
        raise hunt.failure()
    hunt.shrink(_SHRINKING)
    hunt.widen(space.machines)


def _design(start: Any, kind: str) -> Design:
    instance = read(start) if isinstance(start, (str, os.PathLike)) else as_instance(start)
    if conditions := problem_of(instance).conditions:
        raise UsageError(f"the start has {joined(conditions)}, and the search takes only times")
    if not (instance.exact and instance.allowed.all() and instance.ticks.min() > 0):
        raise UsageError("the start's times must be above 0 and have few digits, and no pair may be forbidden")
    if (design := design_of(instance.ticks.tolist(), kind)) is None:
        raise UsageError(f"the start's machines are not {kind}")
    return design


def _one(method: Any, programs: Mapping[str, Any]) -> Entrant:
    is_program = isinstance(method, str) and method in programs
    first, *others = entrants([], {method: programs[method]}) if is_program else entrants([method])
    if others:
        raise UsageError(f"{quoted(method)} is a group of methods: name one, such as {first.label}")
    return first
