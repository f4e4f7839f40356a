"""Solving a user's model: by our own solver as far as that is sound, and then by the back end."""

import dataclasses
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from optimal._model.relaxation import least_score
from optimal._open.by_auto import by_auto
from optimal._open.findings import Findings, as_number
from optimal._open.program import Program, Request
from optimal._options import Options
from optimal._questions.makespan import solve
from optimal._result import BASES, BackEnd, Progress, Result
from optimal._search.supervise import supervise
from rmcmax import Schedule, ScheduleError
from rmcmax._arrays import Ints
from rmcmax._rules.caps import NoScheduleError
from rmcmax._rules.first import first_schedule
from rmcmax._schedule import placement_of, schedule_of, true_makespan
from rmcmax._text import number

_PART_FOR_THE_LP, _PART_FOR_A_START = 0.2, 0.1  # Of the time limit.
_MARGIN = 1e-9  # Of the makespan. It is far above the rounding errors of reduced costs.


def solve_model(
    findings: Findings,
    options: Options,
    workers: int,
    start: Schedule | None,
    callback: Callable[[Progress], object] | None,
    check: bool | None,
) -> Result:
    """`workers` is for CP-SAT."""
    program, run = findings.program, findings.run

    def job() -> None:
        if start is not None and findings.judge(start).status == "infeasible":
            raise ScheduleError("the initial schedule breaks the model")
        if findings.goal.is_makespan:
            by_auto(findings, options, check)
        else:
            _start_another_objective(findings, options)
        _by_back_end(
            findings,
            program,
            options.milp_solver or "CP-SAT",
            options.threads if options.milp_solver else workers,
            options,
        )
        # A floating-point solver's word is no proof, so CP-SAT gets the time that is left.
        claimed = run.back_end
        if (
            claimed
            and claimed.status != "feasible"
            and not findings.should_stop()
            and (whole := program.in_whole_numbers())
        ):
            _by_back_end(findings, whole, "CP-SAT", workers, options)
            run.back_end = claimed

    supervise(findings, job, callback)
    return _result(findings, "cpsat" if options.milp_solver is None else "milp", check)


def _start_another_objective(findings: Findings, options: Options) -> None:
    seconds, goal = min(10.0, options.time_limit), findings.goal
    first = first_schedule(findings.statement.problem, stop=findings.should_stop)
    findings.ask(Request(_PART_FOR_A_START * seconds, most=findings.statement.counts_of(first)))
    if not findings.program.is_trusted:
        sure = least_score(findings.program.relaxation(may_leave_out=True), _PART_FOR_THE_LP * seconds)[1]
        findings.raise_bound(Fraction(sure) + goal.constant if sure > -math.inf else sure, "lp")


def _by_back_end(findings: Findings, program: Program, name: str, threads: int, options: Options) -> None:
    if findings.should_stop():
        return
    run, statement, started, best = findings.run, findings.statement, findings.run.seconds, findings.schedule
    # The score of the makespan is in the model's unit, and our own bound on it is a time.
    unit = statement.unit if findings.goal.is_makespan else 1

    def tell(what: str, value: Any) -> None:
        if what == "solution":
            findings.offer(program, value)
            return
        bound = None if value is None else value * unit
        if program.is_trusted and not run.wants_certificate and (bound is not None or what == "infeasible"):
            findings.raise_bound(min(findings.score, math.inf if bound is None else bound), "cpsat")
        shown = None if bound is None else findings.goal.sign * as_number(bound)
        run.back_end = BackEnd(name, what, shown, run.seconds - started)

    try:
        start = None if best is None else findings.judge(best, _PART_FOR_A_START * options.time_limit, program).values
        request = Request(run.seconds_left, options.seed, threads, start=start, milp_solver=name)
        if findings.goal.is_makespan:
            least = Fraction(0 if statement.rounds_ticks else findings.bound)
            request = request._replace(makespan=(least, None))
            if best is not None and start is not None:
                request = request._replace(makespan=(least, true_makespan(best)), most=_most_pieces(findings, best))
        tell("feasible", None)
        program.solve(request._replace(seconds=run.seconds_left), tell, run, findings.should_stop)
    except (RuntimeError, OSError) as error:
        tell("failed", None)
        run.notify(f"{name} failed: {error}")


def _most_pieces(findings: Findings, best: Schedule) -> Ints:
    """By pair, in a schedule that is as good as this one: reduced-cost fixing, by the LP without any rule."""
    from optimal._engines.weights import usable_guide
    from rmcmax._lp.relaxation import relax

    statement, problem = findings.statement, findings.statement.problem
    times, quantities = problem.times.take(problem.type_of, axis=1), problem.quantities
    weights = usable_guide(relax(times * quantities[:, None]).weights).clip(1e-200)
    least, budget = (times * weights).min(axis=1), best.makespan * weights.sum()
    slack = budget * (1 + _MARGIN) - least @ quantities
    reduced = times[statement.kinds, statement.machines] * weights[statement.machines] - least[statement.kinds]
    fits = (reduced <= slack) & (times[statement.kinds, statement.machines] <= best.makespan)
    return np.maximum(quantities[statement.kinds] * fits, findings.counts_of(best))


def _result(findings: Findings, solver: str, check: bool | None) -> Result:
    run, instance, goal = findings.run, findings.instance, findings.goal
    if findings.schedule is None:
        raise KeyboardInterrupt if run.interrupted else NoScheduleError(_why_none(findings))
    schedule = schedule_of(instance, placement_of(findings.schedule), method=solver)
    relaxed = findings.relaxed or solve(instance, 0, initial=schedule, check=False)
    result = Result(
        schedule, relaxed.lower_bound_ticks, relaxed.basis, relaxed.certificate, solver, run.seconds, run.interrupted,
        checked=relaxed.checked, backend=run.back_end,
    )  # fmt: skip
    if not goal.is_makespan:
        result = dataclasses.replace(result, basis=findings.basis, _other=(goal.text, *findings.value_and_bound()))
    elif findings.basis == "cpsat":
        ticks = Fraction(findings.bound) / instance.tick
        result = dataclasses.replace(result, lower_bound_ticks=min(int(ticks), schedule.makespan_ticks), basis="cpsat")
    notices = [*(relaxed.notices if result.basis != "cpsat" else ()), *run.notices]
    if result.status != "optimal" and (said := run.back_end) and said.status == "optimal" and said.bound is not None:
        lack = "no certificate shows" if check else "exact arithmetic did not confirm"
        notices.append(f"{said.name} reported an optimum of {number(float(f'{said.bound:.12g}'))}, which {lack}")
    if not goal.is_makespan and findings.statement.is_whole and (findings.statement.rounds_ticks or not instance.exact):
        unit = number(float(findings.statement.unit))
        notices.append(f"the value and {BASES['cpsat']} are for the model's times, which are rounded down to {unit}")
    return dataclasses.replace(result, notices=tuple(notices))


def _why_none(findings: Findings) -> str:
    said = findings.run.back_end
    if findings.closed:
        return "the model has no schedule: CP-SAT shows that its constraints cannot all hold"
    if said and said.status == "infeasible":
        return f"the model has no schedule: {said.name} reports that its constraints cannot all hold"
    undecided = "no schedule that keeps the model's constraints was found, nor was it shown that there is none"
    return "; ".join([undecided, *(findings.run.notices or ["a longer time limit may help"])])
