"""A user's model in PuLP."""

import dataclasses
import math
import time
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from optimal._model.cpsat import to_cpsat
from optimal._model.highs import Order, Tell, solve_by_highs
from optimal._model.linear import LinearModel, Row, Sense, of_rows
from optimal._model.milp import carry_out
from optimal._model.relaxation import implied_limits
from optimal._open.cpsat_program import CpsatProgram
from optimal._open.program import Goal, Program, Request, as_fraction
from optimal._open.statement import OpenStatement
from optimal._search.run import Run
from rmcmax import UsageError
from rmcmax._arrays import Floats
from rmcmax._placement import Placement

_SENSES: dict[int, Sense] = {-1: "<=", 0: "==", 1: ">="}
_LAST_BITS = 2.0**-48  # A row may miss its side by this part of its terms, since its factors are floats.
_TOLERANCE = 1e-7  # And by this part, if it has a continuous variable whose value only the solver knows.
_MOST_WHOLE = 2**52  # Up to here, a float holds each whole number.


class PulpProgram(Program):
    is_trusted = False

    def __init__(self, native: Any, statement: OpenStatement, ours: list[Any]) -> None:
        import pulp

        try:
            content = native.toDataclass()
        except pulp.PulpError as error:
            raise UsageError(f"PuLP refuses the model: {' '.join(str(error).split())}") from None
        if content.sos1 or content.sos2:
            raise UsageError("the model has special ordered sets, which are not handled: state them by 0-1 variables")
        variables, self._statement = content.variables, statement
        place_of = {variable.name: place for place, variable in enumerate(variables)}

        def terms_of(expression: Any) -> tuple[list[int], list[Any]]:
            terms = expression.coefficients
            return [place_of[term.name] for term in terms], [float(term.value) for term in terms]

        lower = np.array([-math.inf if own.lowBound is None else own.lowBound for own in variables], float)
        upper = np.array([math.inf if own.upBound is None else own.upBound for own in variables], float)
        self._rows: list[Row] = [(*terms_of(row), _SENSES[row.sense], -row.constant) for row in content.constraints]
        self._model = of_rows(lower, upper, np.array([own.cat != "Continuous" for own in variables]), self._rows)
        self.x = np.array([place_of[ours[place].name] for place in statement.x.tolist()])
        self._in_time = [place_of[ours[place].name] for place in statement.in_time]  # The makespan, then any loads.
        terms = {at: own for at, own in zip(*terms_of(content.objective), strict=True) if lower[at] or upper[at]}
        self.goal = Goal.of(
            terms, native.objective.constant, native.sense, lambda place: variables[place].name, self._in_time[0]
        )
        self._model.objective = np.array(self.goal.variables, np.int64), np.array(self.goal.factors, float)

    def relaxation(self, may_leave_out: bool = False) -> LinearModel:
        return self._model

    def solve(self, request: Request, tell: Tell, run: Run, should_stop: Callable[[], bool]) -> None:
        def pass_on(what: str, value: Any) -> None:
            if what != "solution":
                tell(what, None if value is None or not math.isfinite(value) else value + float(self.goal.constant))
            elif (values := self._checked(np.array(value, float))) is not None:
                tell(what, values.tolist())

        lower, upper = self._model.by_variable("lower"), self._model.by_variable("upper")
        if request.most is not None:
            upper[self.x] = np.minimum(upper[self.x], request.most)
        if request.makespan:
            lower[self._in_time[0]] = max(lower[self._in_time[0]], float(request.makespan[0]))
        model = self._model.within(lower, upper, self._model.by_variable("is_whole"))
        if request.costs is not None:
            model.objective = self.x, request.costs
        start, deadline = None if request.start is None else np.array(request.start), time.time() + request.seconds
        order = Order(model, start, request.milp_solver or "HiGHS", request.threads, request.seed, deadline)
        (carry_out if request.milp_solver else solve_by_highs)(order, pass_on, should_stop)

    @cached_property
    def _matrix(self) -> tuple[Any, Floats, Floats]:
        return self._model.matrix()

    @cached_property
    def _is_continuous(self) -> np.ndarray:
        """By variable, for those of the user."""
        return ~self._model.by_variable("is_whole") & ~np.isin(np.arange(self._model.size), self._in_time)

    def _checked(self, values: Floats) -> Floats | None:
        """A solver's solution, with whole variables rounded and with the true loads. None if it then breaks a row."""
        statement, (matrix, least, most), is_loose = self._statement, self._matrix, self._is_continuous
        values[~is_loose] = np.rint(values[~is_loose])
        values[is_loose] = [float(f"{value:.12g}") if abs(value) > 1e-12 else 0.0 for value in values[is_loose]]
        placement = Placement.gathered(statement.kinds, statement.machines, values[self.x].astype(np.int64))
        problem = statement.problem
        loads = [*map(problem.to_time, placement.ends(problem).tolist())] if problem.exact else placement.loads(problem)
        values[self._in_time] = [max(loads), *loads][: len(self._in_time)]
        lower, upper = self._model.by_variable("lower"), self._model.by_variable("upper")
        values[is_loose] = values.clip(lower, upper)[is_loose]
        sums, sizes = matrix @ values, abs(matrix) @ abs(values)
        slack = np.where(abs(matrix) @ is_loose > 0, _TOLERANCE * (1 + sizes), _LAST_BITS * sizes)
        holds = (least - slack <= sums) & (sums <= most + slack)
        margin = _LAST_BITS * abs(values)
        return values if holds.all() and ((lower - margin <= values) & (values <= upper + margin)).all() else None

    def in_whole_numbers(self) -> CpsatProgram | None:
        """Loads are whole numbers of ticks. So CP-SAT can take a model whose other variables are all whole."""
        problem, (lower, upper), size = self._statement.problem, implied_limits(self._model), self._model.size
        if not problem.exact or (self._is_continuous & ((lower != 0) | (upper != 0))).any():
            return None
        units = [Fraction(1)] * size
        for place in self._in_time:
            units[place], upper[place] = problem.tick, min(upper[place], self._statement.horizon)
        if not max(abs(lower).max(), abs(upper).max()) / problem.tick < _MOST_WHOLE:
            return None
        rows: list[Row] = []
        for variables, factors, sense, side in self._rows:
            exact = [as_fraction(factor) * units[place] for place, factor in zip(variables, factors, strict=True)]
            scale = math.lcm(*(factor.denominator for factor in (*exact, as_fraction(side))))
            *whole, whole_side = (int(factor * scale) for factor in (*exact, as_fraction(side)))
            if max(map(abs, (*whole, whole_side))) >= _MOST_WHOLE // 2**10:  # Such digits are a float's noise.
                return None
            rows.append((variables, whole, sense, whole_side))
        least = [math.ceil(as_fraction(limit) / unit) for limit, unit in zip(lower.tolist(), units, strict=True)]
        most = [as_fraction(limit) // unit for limit, unit in zip(upper.tolist(), units, strict=True)]
        goal = self.goal
        factors = [factor * units[place] for place, factor in zip(goal.variables, goal.factors, strict=True)]
        native = to_cpsat(of_rows(np.array(least), np.array(most), True, rows))[0]
        try:
            program = CpsatProgram(
                native, self.x, self._in_time[0], problem.tick, dataclasses.replace(goal, factors=factors)
            )
        except UsageError:  # Its sums could overflow.
            return None
        return program if program.is_trusted else None
