import _thread
import math
import pickle
import signal

import pulp
import pytest

import heuristics
import optimal
from benchmarks.instances import shapes
from optimal._auto import route, table
from optimal._engines.pieces.schedules.rules import SimpleRules
from rmcmax import Instance, ScheduleError, UsageError, generate
from tests.support import brute_force, exact_makespan, leave_out, random_times, state_of

HARD = generate.instance("u_c_hihi", 200, 10)


def check_against_brute_force(times, result):
    instance, optimum = result.schedule.instance, brute_force(times)
    assert result.lower_bound_ticks * instance.tick <= optimum
    assert result.lower_bound <= float(optimum)
    if result.status == "optimal":
        assert exact_makespan(times, result.schedule.assignment) - optimum <= instance.tolerance
        assert instance.tolerance <= 1e-12 * optimum or optimum == 0
    assert result.certificate.check(instance) <= float(optimum)


@pytest.mark.parametrize("solver", optimal.SOLVERS)
def test_table_1(table_1, solver):
    result = optimal.solve(table_1, solver=solver)
    assert (result.status, result.makespan, result.lower_bound, result.gap) == ("optimal", 260, 260, 0)


@pytest.mark.parametrize("solver", [*optimal.SOLVERS, "auto without its search for small instances"])
def test_solvers_equal_brute_force(solver, monkeypatch):
    if " " in solver:
        leave_out(monkeypatch, "small search")
    for seed in range(220):
        times = random_times(seed)
        result = optimal.solve(Instance(times), 60, solver.split()[0])
        check_against_brute_force(times, result)
        assert result.makespan == pytest.approx(float(brute_force(times)), rel=1e-5)
        assert result.status == "optimal", seed


def test_a_floating_point_back_end_is_confirmed_to_the_tick():
    times = [[10**12 + task, 10**12 + 2 * task] for task in range(5)]
    result = optimal.solve(Instance(times), solver="milp")
    assert (result.status, result.makespan, result.basis) == ("optimal", brute_force(times), "certificate")


@pytest.mark.parametrize("solver", optimal.SOLVERS)
@pytest.mark.parametrize("time_limit", [0, 0.02, 0.5])
def test_any_time_limit_gives_a_schedule_and_a_bound(solver, time_limit):
    result = optimal.solve(HARD, time_limit, solver)
    assert result.status == "feasible"
    assert 0 < result.certificate.check(HARD) <= result.lower_bound < result.makespan


def test_one_thread_and_a_work_limit_repeat_exactly():
    first, again, other = (optimal.solve(HARD, work_limit=0.15, threads=1, seed=seed) for seed in (4, 4, 5))
    assert (first.schedule, first.certificate.to_dict()) == (again.schedule, again.certificate.to_dict())
    assert first.schedule != other.schedule


def test_it_stops_on_the_gap():
    assert 0 < optimal.solve(HARD, float("inf"), gap=0.02).gap <= 0.02


@pytest.mark.parametrize("solver", [*optimal.SOLVERS, "sa"])
def test_the_result_is_never_worse_than_the_initial_schedule(solver):
    start = heuristics.dual_search(HARD, iterations=50_000)
    assert optimal.solve(HARD, 0, solver, initial=start.assignment).makespan <= start.makespan


def test_the_callback_sees_progress_and_can_stop():
    seen = []
    result = optimal.solve(HARD, float("inf"), callback=lambda state: seen.append(state) or state.gap < 0.03)
    assert [state.makespan for state in seen] == sorted((state.makespan for state in seen), reverse=True)
    assert [state.lower_bound for state in seen] == sorted(state.lower_bound for state in seen)
    assert seen[0].gap > 0.03 > result.gap


@pytest.mark.parametrize("solver", optimal.SOLVERS)
def test_ctrl_c_returns_the_best_so_far(solver):
    pressed = []

    def press_once(state):
        if state.seconds > 0.5 and not pressed:
            pressed.append(state)
            _thread.interrupt_main()

    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    result = optimal.solve(HARD, 60, solver, callback=press_once)
    signal.signal(signal.SIGINT, inherited)
    assert result.interrupted
    assert result.makespan <= pressed[0].makespan


def test_a_heuristic_gets_the_lp_bound():
    result = optimal.solve(HARD, solver="kpb:k=50")
    assert (result.status, result.schedule) == ("feasible", heuristics.kpb(HARD, k=50))
    assert result.lower_bound == pytest.approx(optimal.lp_bound(HARD), abs=0.02)


def test_a_group_gives_its_best_schedule():
    result = optimal.solve(HARD, solver="constructive")
    assert result.makespan == min(method(HARD).makespan for method in heuristics.select("constructive"))
    assert heuristics.get(result.solver)(HARD) == result.schedule


def test_a_named_milp_solver_is_believed_only_when_it_finishes():
    if not {"PULP_CBC_CMD", "COIN_CMD"} & set(pulp.listSolvers(onlyAvailable=True)):
        pytest.skip("this PuLP comes without CBC")
    times = random_times(3, "whole", 9, 3)
    result = optimal.solve(Instance(times), 60, "milp", milp_solver="cbc")
    assert (result.status, result.makespan) == ("optimal", brute_force(times))
    assert optimal.solve(generate.instance("jobcorr", 200, 20), 1, "milp", milp_solver="cbc").status == "feasible"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limit": -1}, "time limit"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"threads": 0}, "threads"),
        ({"gap": 5}, "gap"),
        ({"solver": "cpsta"}, "did you mean 'cpsat'"),
        ({"solver": "milp", "milp_solver": "nothing"}, "knows no solver"),
        ({"solver": "milp", "milp_solver": "XPRESS"}, "not installed"),
        ({"initial": [0]}, "missing"),
    ],
)
def test_bad_options(table_1, options, message):
    with pytest.raises((UsageError, ScheduleError), match=message):
        optimal.solve(table_1, **options)


def test_a_result_pickles_with_its_proof():
    instance = generate.instance("jobcorr", 40, 8)
    result = pickle.loads(pickle.dumps(optimal.solve(instance, 60)))
    assert result.certificate.check(instance) == result.makespan
    assert "optimal" in str(result)


@pytest.mark.parametrize("name", shapes.NAMES)
def test_auto_is_never_behind_a_simple_rule(name, monkeypatch):
    """The other parts are left out, as if the time limit left them nothing."""
    instance = shapes.shape(name, 7, scale=0.2)
    leave_out(monkeypatch, *(part.name for part in table.PARTS if part.name != "simple rules"))
    monkeypatch.setattr(route.Route, "on_pieces", True)
    rules = [rule(instance).makespan_ticks for rule in (heuristics.lpt, heuristics.min_min, heuristics.descent)]
    assert optimal.solve(instance, 60, check=False).schedule.makespan_ticks <= min(rules)


def test_the_simple_rules_go_first_when_the_time_is_short():
    state = state_of(HARD, time_limit=0.9)
    rules = SimpleRules(state, 1, after_an_lp=True)
    state.run.time_limit = math.inf  # so that this does not depend on the machine's speed
    with rules.meanwhile():
        assert state.makespan * state.unit == heuristics.descent(HARD).makespan_ticks
