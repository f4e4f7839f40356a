"""The model of an instance in CP-SAT or PuLP, open to a user's own constraints and objective."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from optimal._model.cpsat import add_to_cpsat, to_cpsat
from optimal._model.narrowing import MOST_PAIRS
from optimal._model.pulp_model import add_to_pulp, require_solver, to_pulp
from optimal._model.relaxation import least_score
from optimal._open.cpsat_program import CpsatProgram
from optimal._open.driver import solve_model
from optimal._open.findings import Answer, Findings, as_number
from optimal._open.program import Program, as_fraction
from optimal._open.pulp_program import PulpProgram
from optimal._open.statement import OpenStatement
from optimal._options import Options
from optimal._questions.bounds import lp_bound
from optimal._result import Progress, Result
from optimal._search.run import Run
from rmcmax import Instance, InstanceError, Schedule, UsageError
from rmcmax._errors import require_number
from rmcmax._instance import as_instance, problem_of
from rmcmax._rules.first import require_room
from rmcmax._schedule import as_schedule
from rmcmax._text import count, listed, quoted
from rmcmax._ticks import FORBIDDEN

_LIBRARIES: dict[str, Any] = {"cpsat": (to_cpsat, add_to_cpsat), "pulp": (to_pulp, add_to_pulp)}
_CPSAT_WORKERS = 8  # Fewer leave out some of its methods, even on few cores.


class UnknownNameError(UsageError, KeyError):
    __str__ = UsageError.__str__  # That of `KeyError` adds quotes.


class _ByName(Mapping[Any, Any]):
    """Variables by one name, or by two."""

    def __init__(self, find: Callable[..., Any], **axes: tuple[str, ...]) -> None:
        self._find = find
        self._axes = {axis: {name: place for place, name in enumerate(names)} for axis, names in axes.items()}

    def __getitem__(self, key: Any) -> Any:
        names = key if isinstance(key, tuple) else (key,)
        if len(names) != len(self._axes):
            raise UnknownNameError(f"this variable is found by [{', '.join(self._axes)}], not by {quoted(key)}")
        places = []
        for name, (axis, known) in zip(names, self._axes.items(), strict=True):
            if (place := known.get(str(name))) is None:
                raise UnknownNameError(f"there is no {axis} named {quoted(name)}. There are {listed(list(known))}")
            places.append(place)
        return self._find(*places)

    def __iter__(self) -> Iterator[Any]:
        return (names if len(names) > 1 else names[0] for names in product(*self._axes.values()))

    def __len__(self) -> int:
        return math.prod(map(len, self._axes.values()))


class Model:
    """The whole problem as stated, with the least makespan as its objective. `optimal.model` makes one.

    Attributes:
        native: the library's own `CpModel` or `LpProblem`. Add constraints to it, or set another objective.
        x: `x[task, machine]` is the number of that task's pieces there. For a forbidden pair it is fixed at 0.
        load: `load[machine]` is when that machine ends its last task, or 0 if it has none.
        runs: `runs[group, machine]` is 1 if the machine runs any of that group, and else 0. A task's name will do.
    """

    def __init__(self, instance: Instance, library: str = "cpsat") -> None:
        self.instance, self.library = as_instance(instance), str(library).lower().replace("-", "")
        if self.library not in _LIBRARIES:
            raise UsageError(f"a model is for 'cpsat' or 'pulp', not for {library!r}")
        problem = problem_of(self.instance)
        if (pairs := int(((problem.ticks != FORBIDDEN) @ problem.counts).sum())) > MOST_PAIRS:
            raise InstanceError(f"the model would have {count(pairs, 'variable')}, beyond the limit of {MOST_PAIRS:,}")
        require_room(problem)
        self._statement = statement = OpenStatement(problem, self.library == "cpsat")
        self.native, self._variables = _LIBRARIES[self.library][0](statement)
        self._handed_over = len(statement.variables), len(statement.constraints)
        self.x: Mapping[tuple[str, str], Any] = _ByName(self._x, task=problem.kinds, machine=problem.machines)
        self.load: Mapping[str, Any] = _ByName(lambda at: self._variable(statement.load[at]), machine=problem.machines)
        # Where a group and a task have one name, the later one counts.
        self.runs: Mapping[tuple[str, str], Any] = _ByName(
            self._runs, group=problem.kinds + problem.groups, machine=problem.machines
        )

    @property
    def makespan(self) -> Any:
        """The greatest load."""
        return self._variable(self._statement.true_makespan)

    def from_time(self, time: float) -> float:
        """A time in the unit of `load` and `makespan`. For CP-SAT that is a whole number, rounded down."""
        require_number("a time", time, -1e100, 1e100)
        if not self._statement.is_whole:
            return time
        return int((time if isinstance(time, Fraction) else as_fraction(time)) // self._statement.unit)

    def to_time(self, value: float) -> float:
        """The other way, as for the value of an objective that is a time."""
        return as_number(as_fraction(value) * self._statement.unit) if math.isfinite(value) else value

    def solve(
        self,
        time_limit: float | None = None,
        *,
        threads: int | None = None,
        seed: int = 0,
        gap: float = 0.0,
        initial: Schedule | Iterable[int] | None = None,
        callback: Callable[[Progress], object] | None = None,
        milp_solver: str | None = None,
        check: bool | None = None,
    ) -> Result:
        """Solve the model as it now stands. The arguments are those of `optimal.solve`.

        Raises `InstanceError` if there is no schedule, or if none is found in the time.
        """
        options = Options.checked(time_limit, None, gap, threads, seed, milp_solver)
        run = Run(options.time_limit, options.gap, bool(check))
        if self.library == "pulp":
            options = dataclasses.replace(options, milp_solver=require_solver(milp_solver))
        elif milp_solver is not None:
            raise UsageError("a MILP solver is named, but the model is for 'cpsat', not for 'pulp'")
        start, program = None if initial is None else as_schedule(self.instance, initial), self._program()
        if check and not program.goal.is_makespan:
            raise UsageError("check=True asks for a certificate, which an objective of your own cannot have")
        findings = Findings(self.instance, self._statement, program, run)
        return solve_model(findings, options, threads or _CPSAT_WORKERS, start, callback, check)

    def lp_bound(self) -> float:
        """The value of the LP relaxation, to about ten digits. For the makespan it is a time."""
        goal = (program := self._program()).goal
        value, sure = least_score(program.relaxation())
        if value == -math.inf:
            raise UsageError("HiGHS could not solve the model's LP")
        score = as_fraction(float(f"{sure if math.isclose(sure, value, rel_tol=1e-6) else value:.10g}")) + goal.constant
        if goal.is_makespan:  # Ours is the stronger one where machines have ready times.
            ours, own = lp_bound(self.instance), float(score * self._statement.unit)
            return own if own > ours * (1 + 1e-9) else ours
        return goal.sign * float(score) + 0

    def _variable(self, place: Any) -> Any:
        """The library first gets whatever the statement has gained."""
        statement, (blocks, rows) = self._statement, self._handed_over
        if place >= len(self._variables) or rows < len(statement.constraints):
            add = _LIBRARIES[self.library][1]
            add(self.native, self._variables, statement.variables[blocks:], statement.constraints[rows:])
            self._handed_over = len(statement.variables), len(statement.constraints)
        return self._variables[place]

    @cached_property
    def _x_of(self) -> dict[tuple[int, int], int]:
        pairs = zip(self._statement.kinds.tolist(), self._statement.machines.tolist(), strict=True)
        return {pair: place for place, pair in enumerate(pairs)}

    def _x(self, kind: int, machine: int) -> Any:
        place = self._x_of.get((kind, machine))
        return self._variable(self._statement.zero if place is None else place)

    def _runs(self, place: int, machine: int) -> Any:
        problem = self._statement.problem
        group = place - len(problem.kinds)
        kinds = np.flatnonzero(problem.rules.group_of == group) if group >= 0 else np.array([place])
        if problem.quantities[kinds].sum() == 1:
            return self._x(int(kinds[0]), machine)
        return self._variable(self._statement.runs(kinds)[machine])

    def _program(self) -> Program:
        statement = self._statement
        if self.library == "pulp":
            return PulpProgram(self.native, statement, self._variables)
        return CpsatProgram(self.native, statement.x, statement.makespan, statement.unit)

    def __repr__(self) -> str:
        return f"<Model for {self.library}: {self.instance}>"


def model(instance: Instance, library: str = "cpsat") -> Model:
    """The instance as a model for "cpsat" or "pulp", to which you can add constraints or give another objective."""
    return Model(instance, library)


def objective_of(model: Model) -> tuple[str, int, bool]:
    """In words; 1 if it is minimised and else -1; and whether it is the makespan."""
    goal = model._program().goal
    return goal.text, goal.sign, goal.is_makespan


def judge(model: Model, schedule: Schedule, time_limit: float) -> Answer:
    """Whether a schedule keeps the model, and its best score if so."""
    return Findings(model.instance, model._statement, model._program(), Run(time_limit)).judge(schedule)
