"""`auto` against CP-SAT on the plain model, which shares nothing with it. `--cross-checks N` runs more cases."""

import random

from ortools.sat.python import cp_model

import optimal
from rmcmax import generate

FAMILIES = [family for family in generate.FAMILIES if not family.startswith(("u_s", "u_c_lo", "u_i_lo"))]


def plain_cpsat(instance):
    """A lower bound and a makespan, in ticks."""
    model, ticks, allowed = cp_model.CpModel(), instance.ticks.tolist(), instance.allowed
    makespan = model.new_int_var(0, int(instance.ticks.min(axis=1).sum()), "")
    on = {(task, machine): model.new_bool_var("") for task, machine in zip(*allowed.nonzero(), strict=True)}
    for task in range(instance.n_tasks):
        model.add_exactly_one(on[task, machine] for machine in allowed[task].nonzero()[0])
    for machine in range(instance.n_machines):
        model.add(
            sum(ticks[task][machine] * on[task, machine] for task in allowed[:, machine].nonzero()[0]) <= makespan
        )
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_deterministic_time = 1, 0.2
    solver.parameters.presolve_inclusion_work_limit = 0
    assert solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return round(solver.best_objective_bound), solver.value(makespan)


def test_auto_agrees_with_cpsat(request):
    cases, proved, both_proved = request.config.getoption("--cross-checks"), 0, 0
    for seed in range(cases):
        draw = random.Random(seed)
        instance = generate.instance(draw.choice(FAMILIES), draw.randint(10, 40), draw.randint(2, 8), seed)
        result = optimal.solve(instance, work_limit=3, threads=1 + seed % 2, seed=seed)
        bound, makespan = plain_cpsat(instance)
        assert bound <= result.schedule.makespan_ticks, seed
        assert result.lower_bound_ticks <= makespan, seed
        assert result.certificate.check(instance) == result.lower_bound or result.basis != "certificate", seed
        both_proved += result.status == "optimal" and bound == makespan
        proved += result.status == "optimal"
    print(f"of {cases}: {proved} proved by auto, {both_proved} by both")
    assert both_proved > cases / 2
