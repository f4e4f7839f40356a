"""The open model, with pairs of tasks kept apart, beside the same model written by hand for CP-SAT."""

import argparse
import time
from itertools import product

import numpy as np
from ortools.sat.python import cp_model

import optimal
from benchmarks.instances.sets import FAMILIES
from rmcmax import Instance, generate

Outcome = tuple[float, float, float]  # The makespan, the bound and the seconds.


def ours(instance: Instance, pairs: list[list[int]], time_limit: float, library: str) -> Outcome:
    started, model, tasks = time.perf_counter(), optimal.model(instance, library), instance.tasks
    for (first, second), machine in product(pairs, instance.machines):
        model.native.add(model.x[tasks[first], machine] + model.x[tasks[second], machine] <= 1)
    result = model.solve(time_limit)
    machines = result.schedule.assignment
    assert all(machines[first] != machines[second] for first, second in pairs)
    return result.makespan, result.lower_bound, time.perf_counter() - started


def by_hand(instance: Instance, pairs: list[list[int]], time_limit: float) -> Outcome:
    started, model, times = time.perf_counter(), cp_model.CpModel(), instance.ticks
    x = np.array([[model.new_bool_var("") for _ in row] for row in times], object)
    model.minimize(makespan := model.new_int_var(0, int(times.min(axis=1).sum()), ""))
    for row in x:
        model.add_exactly_one(row.tolist())
    for column, own in zip(x.T, times.T, strict=True):
        model.add(cp_model.LinearExpr.weighted_sum(column.tolist(), own.tolist()) <= makespan)
    for (first, second), machine in product(pairs, range(instance.n_machines)):
        model.add(x[first, machine] + x[second, machine] <= 1)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 8, time_limit
    is_found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if is_found else np.inf, solver.best_objective_bound, time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.open_model", description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--pairs", type=int, default=20)
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--solvers", nargs="+", default=["cpsat", "by-hand"], choices=["cpsat", "pulp", "by-hand"])
    options = parser.parse_args()
    print(f"| Times | Seed | {' | '.join(options.solvers)} |")
    for seed, family in product(options.seeds, FAMILIES):
        instance, random, cells = generate.instance(family, 200, 20, seed), np.random.default_rng(seed), []
        pairs = [random.choice(200, 2, replace=False).tolist() for _ in range(options.pairs)]
        for solver in options.solvers:
            given = instance, pairs, options.time_limit
            makespan, bound, seconds = by_hand(*given) if solver == "by-hand" else ours(*given, solver)
            cells.append(
                f"{makespan:g}, " + (f"proved in {seconds:.1f} s" if bound >= makespan else f"bound {bound:g}")
            )
        print(f"| `{family}` | {seed} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
