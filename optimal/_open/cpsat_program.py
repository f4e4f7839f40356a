"""A user's model in CP-SAT."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from optimal._model.cpsat import new_solver, solve_until_stopped, workers
from optimal._model.highs import Tell
from optimal._model.linear import LinearModel
from optimal._open.cpsat_rows import linear_relaxation
from optimal._open.program import Goal, Program, Request
from optimal._search.run import Run
from rmcmax import UsageError
from rmcmax._arrays import Ints

_MOST_SCORE = 2**61


def goal_of(proto: Any, makespan: int) -> Goal:
    """CP-SAT holds a whole objective that is maximised with its signs turned."""
    if proto.has_floating_point_objective():
        objective = proto.floating_point_objective
        sign, turned = -1 if objective.maximize else 1, 1
    else:
        objective = proto.objective
        sign = turned = -1 if objective.scaling_factor < 0 else 1
    terms: dict[int, Any] = {}
    for variable, factor in zip(objective.vars, objective.coeffs, strict=True):
        terms[variable] = terms.get(variable, 0) + turned * factor
    return Goal.of(terms, turned * objective.offset + 0, sign, lambda place: proto.variables[place].name, makespan)


class CpsatProgram(Program):
    """`unit` is the time that 1 of the makespan's variable stands for."""

    def __init__(self, native: Any, x: Ints, makespan: int, unit: Fraction, goal: Goal | None = None) -> None:
        if fault := native.validate():
            raise UsageError(f"CP-SAT refuses the model: {fault.splitlines()[0][:200]}")
        self._native, self.x, self._makespan, self._unit = native.clone(), x, makespan, unit
        proto, is_own = self._native.proto, goal is None
        self.goal = goal = goal or goal_of(proto, makespan)
        # With decimal factors CP-SAT would round the objective, and stop within a tolerance.
        self._scale = math.lcm(*(factor.denominator for factor in goal.factors))
        factors = [int(factor * self._scale) for factor in goal.factors]
        sizes = (max(1, *map(abs, proto.variables[place].domain)) for place in goal.variables)
        reach = sum(abs(factor) * size for factor, size in zip(factors, sizes, strict=True))
        self.is_trusted = reach <= _MOST_SCORE or (is_own and not proto.has_floating_point_objective())
        if self.is_trusted:
            _minimise(proto, goal.variables, factors)

    def relaxation(self, may_leave_out: bool = False) -> LinearModel:
        model = linear_relaxation(self._native.proto, may_leave_out)
        model.objective = np.array(self.goal.variables, np.int64), np.array(self.goal.factors, float)
        return model

    def solve(self, request: Request, tell: Tell, run: Run, should_stop: Callable[[], bool]) -> None:
        from ortools.sat.python import cp_model

        goal = self.goal

        class Collector(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                tell("solution", list(self.response_proto.solution))

        def follow(bound: float) -> None:
            """On the way it gives its whole bound as a float, whose last bits may be too high."""
            if math.isfinite(bound):
                tell("feasible", Fraction(math.ceil(bound - abs(bound) * 2**-48), self._scale) + goal.constant)

        solver = new_solver(request.seconds, workers(run, request.threads), request.seed)
        if request.milp_solver is None:  # A quick question has no use for the long preparations.
            solver.parameters.symmetry_level = solver.parameters.cp_model_probing_level = 0
            solver.parameters.max_presolve_iterations = 1
        elif self.is_trusted:
            solver.best_bound_callback = follow
        status = solve_until_stopped(run, should_stop, solver, self._asked(request), Collector())
        if status == cp_model.MODEL_INVALID:
            raise UsageError(f"CP-SAT refuses the model: {solver.response_proto.solution_info.splitlines()[0][:200]}")
        bound = None
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            whole = Fraction(solver.response_proto.inner_objective_lower_bound, self._scale) + goal.constant
            bound = whole if self.is_trusted else goal.sign * solver.best_objective_bound
        tell({cp_model.OPTIMAL: "optimal", cp_model.INFEASIBLE: "infeasible"}.get(status, "feasible"), bound)

    def _asked(self, request: Request) -> Any:
        def limit(variables: list[int], least: int, most: int) -> None:
            row = proto.constraints.add().linear
            row.vars.extend(variables)
            row.coeffs.extend([1] * len(variables))
            row.domain.extend([least, most])

        proto = (native := self._native.clone()).proto
        if (most := request.most) is not None:
            limit(self.x[most == 0].tolist(), 0, 0)
            for variable, pieces in zip(self.x[most > 0].tolist(), most[most > 0].tolist(), strict=True):
                if pieces < max(proto.variables[variable].domain):
                    limit([variable], 0, pieces)
        if request.makespan:
            least, latest = request.makespan
            top = _MOST_SCORE if latest is None else min(_MOST_SCORE, math.ceil(latest / self._unit))
            limit([self._makespan], math.ceil(least / self._unit), top)
        if request.costs is not None:
            _minimise(proto, self.x.tolist(), request.costs.tolist())
        if request.start is not None:
            proto.clear_solution_hint()
            proto.solution_hint.vars.extend(list(range(len(request.start))))
            proto.solution_hint.values.extend(list(request.start))
        return native


def _minimise(proto: Any, variables: list[int], factors: list[int]) -> None:
    proto.clear_floating_point_objective()
    proto.clear_objective()
    proto.objective.vars.extend(variables)
    proto.objective.coeffs.extend(factors)
