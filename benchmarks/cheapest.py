"""`cheapest` on a set of problems, beside the textbook model on HiGHS and CP-SAT."""

import argparse
import csv
import io
import math
import re
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import highspy
import numpy as np
from ortools.sat.python import cp_model

import optimal
from benchmarks import switches
from benchmarks.instances import costs, sets
from rmcmax import Instance, read
from rmcmax._instance import problem_of
from rmcmax._kernels.catalogue import load_all
from rmcmax._text import number
from rmcmax._ticks import FORBIDDEN

_GENERATED = {"assignment": costs.assignment_problems, "rules": costs.with_rules, "shops": costs.in_shops}
_Row = tuple[list[int], list[int], float, float]  # Variables, factors, and the least and the greatest sum.


class Answer(NamedTuple):
    cost: float
    bound: float
    is_proved: bool


def _textbook(instance: Instance, deadline: float | None) -> tuple[list[int], list[int], list[_Row]]:
    """Each variable's greatest value and its cost, and the rows, all in ticks."""
    problem = problem_of(instance)
    ticks, rates = problem.by_machine(problem.ticks), [int(rate) for rate in instance.cost_rate or ()]
    rooms = np.minimum(
        problem.capacity, FORBIDDEN if deadline is None else int(deadline / problem.tick) - problem.ready
    )
    own = np.zeros(ticks.shape) if problem.given_costs is None else problem.given_costs / float(problem.tick)
    upper, prices, rows = list[int](), list[int](), list[_Row]()
    loads: list[_Row] = [([], [], -math.inf, max(0, room)) for room in rooms.tolist()]
    counts: list[_Row] = [([], [], -math.inf, cap) for cap in problem.rules.caps.tolist()]

    def add(most: int, machine: int, time: int, cost: float) -> int:
        upper.append(most)
        prices.append(round(cost) + (rates[machine] * time if rates else 0))
        loads[machine][0].append(len(upper) - 1)
        loads[machine][1].append(time)
        return len(upper) - 1

    paid: dict[tuple[int, int], int] = {}
    for kind, quantity in enumerate(problem.quantities.tolist()):
        pieces, group = [], int(problem.rules.group_of[kind])
        for machine in np.flatnonzero(ticks[kind] != FORBIDDEN).tolist():
            pieces.append(add(quantity, machine, int(ticks[kind, machine]), own[kind, machine]))
            counts[machine][0].append(pieces[-1])
            counts[machine][1].append(1)
            if setup := int(problem.rules.setups_by_machine[group, machine]):
                paid[group, machine] = paid.get((group, machine)) or add(1, machine, setup, 0)
                rows.append(([pieces[-1], paid[group, machine]], [1, -quantity], -math.inf, 0))
        rows.append((pieces, [1] * len(pieces), quantity, quantity))
    return upper, prices, rows + loads + counts * problem.has_caps


def highs(instance: Instance, deadline: float | None, time_limit: float) -> Answer:
    (upper, prices, rows), solver = _textbook(instance, deadline), highspy.Highs()
    solver.silent()
    solver.addVars(size := len(upper), np.zeros(size), np.array(upper, float))
    solver.changeColsCost(size, every := np.arange(size, dtype=np.int32), np.array(prices, float))
    solver.changeColsIntegrality(size, every, np.ones(size, np.uint8))
    for variables, factors, least, most in rows:
        solver.addRow(least, most, len(variables), np.array(variables, np.int32), np.array(factors, float))
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("time_limit", time_limit)
    solver.run()
    info = solver.getInfo()
    cost = instance.to_time(round(info.objective_function_value)) if solver.getSolution().value_valid else math.inf
    is_proved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Answer(cost, round(max(0.0, info.mip_dual_bound) * float(instance.tick), 2), is_proved)


def cpsat(instance: Instance, deadline: float | None, time_limit: float) -> Answer:
    (upper, prices, rows), model, solver = _textbook(instance, deadline), cp_model.CpModel(), cp_model.CpSolver()
    x = [model.new_int_var(0, most, "") for most in upper]
    for variables, factors, least, most in rows:
        total = cp_model.LinearExpr.weighted_sum([x[place] for place in variables], factors)
        model.add_linear_constraint(total, int(max(least, -(2**61))), int(most))
    model.minimize(cp_model.LinearExpr.weighted_sum(x, prices))
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, time_limit
    status = solver.solve(model)
    cost = (
        instance.to_time(round(solver.objective_value)) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else math.inf
    )
    return Answer(cost, instance.to_time(int(solver.best_objective_bound)), status == cp_model.OPTIMAL)


def auto(instance: Instance, deadline: float | None, time_limit: float) -> Answer:
    result = optimal.cheapest(instance, deadline, time_limit)
    print(*result.notices, sep="\n", end="\n" * bool(result.notices), file=sys.stderr)
    return Answer(result.cost, result.lower_bound, result.status == "optimal")


_SOLVERS = {"auto": auto, "highs": highs, "cpsat": cpsat}


def _cases(name: str, seed: int) -> Iterable[costs.Case]:
    if name in _GENERATED:
        return _GENERATED[name](seed)
    return ((own, read(io.BytesIO(content)), None) for own, content in sets.contents(name).items())


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cheapest", description=__doc__)
    add = parser.add_argument
    add("set", help=f"a folder, a .tar.xz, or new draws of {' or '.join(_GENERATED)}")
    add("--seed", type=int, default=1)
    add("--match", default="", metavar="REGEX", help="only the problems whose names have this")
    add("--time-limit", type=float, default=10.0)
    add("--solvers", nargs="+", choices=list(_SOLVERS), default=["auto"])
    add("--reference", type=Path, metavar="CSV", help="with the columns instance and best_known")
    add("--csv", type=Path, help="write the results here")
    switches.add_option(parser)
    options, rows = parser.parse_args(), list[dict[str, Any]]()
    reference = csv.DictReader(options.reference.read_text().splitlines() if options.reference else [])
    best = {row["instance"]: float(row["best_known"]) for row in reference}
    load_all()
    for name, instance, deadline in _cases(options.set, options.seed):
        for solver in options.solvers if re.search(options.match, name) else ():
            started = time.perf_counter()
            with switches.without(options.without):
                cost, bound, is_proved = _SOLVERS[solver](instance, deadline, options.time_limit)
            best[name], seconds = min(cost, best.get(name, math.inf)), round(time.perf_counter() - started, 3)
            found = {"cost": number(cost), "bound": number(bound), "status": "optimal" if is_proved else "feasible"}
            rows.append({"instance": name, "solver": solver} | found | {"seconds": seconds})
            print(*rows[-1].values(), flush=True)
    for solver in options.solvers:
        own = [row for row in rows if row["solver"] == solver]
        proved = [row["seconds"] for row in own if row["status"] == "optimal"]
        excess, name = max((float(row["cost"]) / best[row["instance"]] - 1, row["instance"]) for row in own)
        print(
            f"{solver}: {len(proved)} of {len(own)} proved, in {sum(proved):.1f} s "
            f"and at most {max(proved, default=0)} s each."
        )
        print(f"Its worst plan is {100 * excess:.3f} % above the best known, on {name}.")
    if options.csv:
        with options.csv.open("w", newline="") as file:
            (writer := csv.DictWriter(file, list(rows[0]), lineterminator="\n")).writeheader()
            writer.writerows(rows)
    false = [row for row in rows if row["solver"] == "auto" and float(row["bound"]) > best[row["instance"]]]
    print(f"CONTRADICTION: {false}" if false else "No bound of ours is above a known cost.")
    return int(bool(false))


if __name__ == "__main__":
    sys.exit(main())
