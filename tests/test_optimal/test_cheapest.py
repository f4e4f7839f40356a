"""The least cost and capacities, against brute force, published values and CP-SAT."""

import io
import itertools
import json
import math
import pickle
import random
import threading

import numpy as np
import pandas
import pytest
from scipy.optimize import linprog

import optimal
import rmcmax
from benchmarks import cheapest as peers
from benchmarks import switches
from benchmarks.campaign import cost_cases, cost_trials
from benchmarks.campaign.judging import plainly
from benchmarks.instances import sets
from optimal import Certificate, plain_checker
from optimal._auto.table import solve_cheapest
from optimal._engines.costs import parameters
from optimal._engines.costs.milp import CostModel, by_few_machines
from optimal._engines.costs.search import CostSearch
from optimal._options import Options
from optimal._questions.cheapest import cost_by
from optimal._search.run import Run
from rmcmax import CertificateError, Instance, InstanceError, Schedule, ScheduleError
from rmcmax._schedule import placement_of
from rmcmax_cli._app import run
from tests.support import SAMPLES, shared, shared_rows

SMALL = Instance([[4, 6], [5, 9], [7, 4]], cost=[[30, 10], [45, 20], [15, 25]], capacity=[12, None])


def tight(seed, tasks=24, machines=4, **more):
    """Quick pairs are dear, so the capacities bind."""
    draw = np.random.default_rng(seed)
    times = draw.integers(1, 60, (tasks, machines))
    costs, capacity = 71 - times + draw.integers(-10, 11, times.shape), (0.8 * times.sum(axis=0) // machines).tolist()
    return Instance(times, **{"cost": costs, "capacity": capacity} | more)


def verdict(instance, document):
    """The one that both checkers give."""
    try:
        quick = Certificate.from_dict(document).check(instance) >= 0
    except CertificateError:
        quick = False
    given = plainly(instance)
    try:
        plain = bool(plain_checker.check(given, document))
    except plain_checker.RefusedError:
        plain = False
    assert quick == plain, document
    return quick


@pytest.mark.parametrize("solver", ["cpsat", "milp"])
def test_a_back_end_keeps_the_capacities(solver):
    assert [(seed, fault) for seed in range(8) for fault in cost_trials.within_capacities(seed, solver)] == []


@pytest.mark.parametrize(
    "rules", [{}, {"setup": 9, "quantities": [3] * 4, "capacity": 105}, {"max_tasks": 3, "capacity": 90}]
)
def test_trees_agree_with_cpsat_and_no_altered_proof_shows_more(rules, monkeypatch):
    monkeypatch.setattr(parameters, "ROOT", parameters.ROOT._replace(least_step_factor=0.5, patience=2))
    draw, branched = random.Random(0), 0
    for seed in range(5):
        instance = tight(seed, 4 if "setup" in rules else 12 if rules else 22, **rules, cost_rate=[seed % 2, 0, 0, 0])
        with switches.without({"HiGHS", "few machines"}):
            result = optimal.cheapest(instance, time_limit=60, threads=1, check=True)
        assert (result.status, result.notices) == ("optimal", ())
        assert peers.cpsat(instance, None, 60) == (result.cost, result.cost, True)
        document = result.certificate.to_dict()
        assert verdict(instance, document)
        branched += "branching" in result.certificate.describe()
        for changes in range(4):
            altered = json.loads(json.dumps(document)) | {"bound": result.cost + 1}
            for step in draw.choices(
                [step for step in altered["steps"] if "prices" in step] or [{"prices": [0]}], k=changes
            ):
                step["prices"][draw.randrange(len(step["prices"]))] *= draw.choice([0, 2])
                step["cost-weight"] = step.get("cost-weight", 0) * draw.choice([0, 1, 1, 2])
            assert not verdict(instance, altered)
    assert branched >= 2


def test_twins_must_have_the_same_costs():
    """Both tasks on the first machine is over the capacity, and the second task is the one to move."""
    instance = Instance([[5, 5], [5, 5]], cost=[[1, 9], [1, 2]], capacity=5)
    head = optimal.cheapest(instance).certificate.to_dict()
    steps = [{"step": "assume", "task": 0, "machine": 1}, {"step": "close"}, {"step": "close"}]
    assert verdict(instance, head | {"bound": 3, "steps": steps})
    assert not verdict(instance, head | {"bound": 4, "steps": steps})


@pytest.mark.parametrize("scale", [1, 10**9 + 7, math.pi])
def test_equal_tasks_and_fine_costs_in_the_tree(scale):
    for seed in range(4):
        small = tight(seed, 9, 3)
        costs = (np.array(small.cost) * scale + np.arange(27).reshape(9, 3) * (scale != 1)).tolist()
        instance = Instance(small.times, quantities=[2] * 9, cost=costs, capacity=[2 * own for own in small.capacity])
        result = optimal.cheapest(instance, time_limit=60, threads=1, check=True)
        assert (result.status, result.notices) == ("optimal", ())
        assert verdict(instance, result.certificate.to_dict())
        if scale != math.pi:
            assert peers.cpsat(instance, None, 60).cost == result.cost


def test_published_optima():
    optima = {row["instance"]: int(row["best_known"]) for row in shared_rows("gap-reference.csv")}
    files = sets.contents(str(shared("gap.tar.xz")))
    for name in ["gap1-0", "gap7-3", "gap12-4", "a05100", "b10200", "c05100", "c20200", "e05200", "e15900"]:
        result = optimal.cheapest(rmcmax.read(io.BytesIO(files[name])), time_limit=120, threads=2)
        assert (result.status, result.cost) == ("optimal", optima[name])


def test_a_deadline_that_is_too_soon_says_how_soon():
    with pytest.raises(InstanceError, match=r"no schedule ends by 8\.5: the work can end at 9 at the earliest"):
        optimal.cheapest(SMALL, 8.5)
    with pytest.raises(InstanceError, match="can end at 12 at the earliest"):
        optimal.cheapest(Instance([[2, 3]], ready=[10, 20]), 5)
    for question in (optimal.cheapest, optimal.solve, optimal.bounds):
        with pytest.raises(InstanceError, match="the capacities leave no schedule"):
            question(Instance([[4, 4]] * 3, capacity=7))


def test_millions_of_pieces():
    instance = Instance([[42, 65], [55, 38]], quantities=[30_000_000] * 2, cost_rate=[1, 3])
    result = optimal.cheapest(instance, 2_000_000_003, 60, threads=1, check=True)
    moved = (2_000_000_003 - 42 * 30_000_000) // 55
    assert (result.status, result.cost) == ("optimal", 42 * 30_000_000 + 55 * moved + 114 * (30_000_000 - moved))


def test_machines_of_one_cost_share_the_work():
    assert optimal.cheapest(Instance.identical([3, 3, 2, 2], 2)).makespan == 5


def test_the_front_is_that_of_all_schedules(tmp_path):
    for seed in range(6):
        instance = tight(seed, 6, 3, capacity=[None, 90, None])
        plans = set()
        for assignment in itertools.product(range(3), repeat=6):
            loads = np.bincount(assignment, instance.times[range(6), assignment], 3)
            if loads[1] <= 90:
                plans.add((loads.max(), sum(row[at] for row, at in zip(instance.cost, assignment, strict=True))))
        wanted = [own for own in sorted(plans) if all(own[1] < cost for end, cost in plans if (end, cost) < own)]
        front = optimal.front(instance, time_limit=120, points=100, threads=1)
        assert ([(plan.makespan, plan.cost) for plan in front.plans], front.is_complete) == (wanted, True)
    few = optimal.front(instance, wanted[-2][0], 120, points=3, threads=1)
    assert ([few.plans[0].cost, few.plans[-1].cost], few.is_complete) == ([wanted[0][1], wanted[-2][1]], False)
    assert few.chart(tmp_path / "front.svg").axes[0].lines[0].get_ydata().tolist() == [own.cost for own in few.plans]


def test_verify_judges_the_cost(tmp_path):
    result = optimal.cheapest(SMALL, 11)
    outcome = optimal.verify(SMALL, [0, 0, 1], deadline=11)
    assert (outcome.verdict, outcome.cost, outcome.witness.cost, outcome.lower_bound) == ("suboptimal", 100, 65, 65)
    assert optimal.verify(SMALL, [1, 1, 0], deadline=11).problems == ("it ends at 15, after the deadline of 11",)
    assert optimal.verify(SMALL, [1, 1, 0], cost=True).verdict == "optimal"
    assert optimal.verify(SMALL, [0, 0, 0]).problems == ("machine 'M1' works 16, but its capacity is 12",)
    certificate = pickle.loads(pickle.dumps(result)).certificate
    assert optimal.verify(SMALL, result.schedule, certificate=certificate).verdict == "optimal"
    assert optimal.verify(SMALL, [0, 0, 1], certificate=certificate).verdict == "undecided"
    with pytest.raises(CertificateError, match="earlier deadline"):
        optimal.verify(SMALL, result.schedule, certificate=certificate, deadline=15)
    with pytest.raises(CertificateError, match="nothing of the cost"):
        optimal.verify(SMALL, result.schedule, certificate=optimal.solve(SMALL).certificate, cost=True)
    with pytest.raises(CertificateError):
        certificate.check(Instance(SMALL.times, cost=[[3, 1], [4, 2], [1, 2]], capacity=[12, None]))


def test_the_plain_checker_judges_the_plan_too(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rmcmax.write(SMALL, "instance.json")
    optimal.cheapest(SMALL, 11).certificate.write("proof.json")
    for assignment, status in (([0, 1, 0], 0), ([0, 0, 1], 1), ([1, 1, 0], 1)):
        rmcmax.write_schedule(Schedule(SMALL, assignment), "plan.json")
        assert plain_checker.main(["instance.json", "proof.json", "plan.json"]) == status


def test_stops():
    instance, threads = tight(1, 300, 20), threading.active_count()

    def interrupt(state):
        if state.value < math.inf:
            raise KeyboardInterrupt

    result = optimal.cheapest(instance, time_limit=math.inf, callback=interrupt)
    assert result.interrupted
    assert result.lower_bound <= result.cost == result.schedule.cost
    assert optimal.cheapest(instance, time_limit=0, initial=result.schedule).cost <= result.cost
    assert optimal.cheapest(instance, time_limit=math.inf, gap=0.02).gap <= 0.02
    with pytest.raises(ScheduleError, match="after the deadline"):
        optimal.cheapest(instance, 1, initial=result.schedule)
    assert threading.active_count() == threads


def test_the_lp_bound_with_capacities():
    times = tight(3, 8, 3).times
    loads, once = np.hstack([np.diag(row) for row in times]), np.kron(np.eye(8), np.ones(3))
    rows = np.block([[loads, -np.ones((3, 1))], [loads[:1], np.zeros((1, 1))]])
    wanted = linprog([0] * 24 + [1], rows, [0, 0, 0, 7], np.pad(once, ((0, 0), (0, 1))), np.ones(8)).fun
    assert optimal.lp_bound(Instance(times, capacity={"M1": 7})) == pytest.approx(wanted, rel=1e-9)


def test_costs_are_held_exactly_and_stated_in_many_ways():
    names = {"tasks": ["a", "b", "c"], "machines": ["x", "y"], "quantities": [1, 0, 1]}
    times, wanted = [[1, None], [1, 1], [2, 2]], ((0.1, None), (0.2, 10**17 + 1))
    frame = pandas.DataFrame({"y": [10**17 + 1, 0, None], "x": [0.2, 0, 0.1]}, index=["c", "b", "a"], dtype=object)
    for cost in ([[0.1, None], [5, 5], [0.2, 10**17 + 1]], {"c": {"y": 10**17 + 1, "x": 0.2}, "a": 0.1}, frame):
        assert (instance := Instance(times, **names, cost=cost)).cost == wanted
    assert Schedule(instance, [0, 0]).cost == 0.3
    assert instance != Instance(times, **names)
    for bad, reason in [
        ({"cost": [[1, 2], [3, 4], [5, None]]}, "task 'c' on machine 'y' is missing"),
        ({"cost": [[1, 2], [3, 4], [-5, 1]]}, "task 'c' on machine 'x' must be a number of 0 or more"),
        ({"cost": [[1, 2], [3, 4], [5]]}, "task 'c' has 1 cost for 2 machines"),
        ({"cost_rate": {"z": 1}}, "'z', which is not a machine"),
        ({"capacity": [1, math.nan]}, "capacity of machine 'y'"),
    ]:
        with pytest.raises(InstanceError, match=reason):
            Instance(times, **names, **bad)


def test_the_published_form_and_a_file_of_several():
    one = " 2 3\r\n 30 45 15 10\r\n 20 25\r\n 4 5 7\r\n 6 9 4\r\n 12 19 \r\n"
    wanted = Instance(SMALL.times, cost=SMALL.cost, capacity=[12, 19])
    several = f" 2\n{one.replace('12 19', '11 11')}{one}".encode()
    assert rmcmax.read(one.encode()) == rmcmax.read(several, sheet=2) == wanted
    assert "has 2 problems" in rmcmax.read(several).notices[0]
    assert rmcmax.read(b"2 3\n" + b"41 7\n" * 7).shape == (8, 2)


def test_options_go_by_names_and_copies(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "times.csv").write_text("Teil;Säge;Fräse\nAchse;1:30;2:00\nRad;0:30;-\n", "cp1252")
    (tmp_path / "costs.csv").write_text("Teil;fräse;säge\nRad;-;1,5\nAchse;2,25;9\n", "utf-8")
    words = "cheapest times.csv --cost costs.csv --machines Säge=2 --cost-rate Säge=60/h --capacity Fräse=1:59 --json"
    assert run([*words.split(), "--deadline", "1:30"]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == 9 + 1.5 + 120
    assert run(words.replace("/h", "").split()) == 2
    assert "60/h" in capsys.readouterr().err
    assert run([*words.split(), "--front", "--out", "front.csv", "--chart", "front.png"]) == 0
    assert (tmp_path / "front.csv").read_text().splitlines()[1].startswith("5400,130.5,")
    assert run([*words.split(), "--front", "--gantt", "a.svg"]) == run([*words.split(), "--out", "costs.csv"]) == 2


def test_the_stored_samples_still_open():
    instance = rmcmax.read(SAMPLES / "instance-5.json")
    assert instance == rmcmax.read(SAMPLES / "instance-4.csv") == tight(1, 12, 3, cost_rate=[0.5, 0, 1])
    for name, objective in (("7", "makespan"), ("7-cost", "cost")):
        assert verdict(instance, document := json.loads((SAMPLES / f"certificate-{name}.json").read_text()))
        assert Certificate.from_dict(document).objective == objective


def test_sharing_out_a_few_machines_anew_alone_reaches_the_optimum():
    instance = tight(3, 12, 3, capacity=None, quantities=[3] * 12, setup=7)
    quickest = optimal.solve(instance)
    deadline = quickest.makespan + 40
    search = CostSearch(cost_by(instance, deadline), Run(60, 0.0, False))
    search.offer(placement_of(quickest.schedule))
    least = peers.cpsat(instance, deadline, 60)
    for _ in itertools.islice(by_few_machines(search, CostModel(search.reduced), 0), 200):
        if search.tariff.cost_of(search.best) <= least.cost:
            break
    assert least.is_proved
    assert search.objective.is_in_time(search.best)
    assert search.tariff.cost_of(search.best) == least.cost < search.tariff.cost_of(placement_of(quickest.schedule))


def searched(instance, deadline, work_limit, wants_certificate):
    """On one thread. `cheapest` has no limit on work."""
    search = CostSearch(cost_by(instance, deadline), Run(math.inf, 0.0, wants_certificate))
    solve_cheapest(search, Options.checked(None, work_limit, 0.0, 1, 0, None))
    return search


def test_budgets_that_round_to_one_charge_are_not_tried_one_by_one():
    times = 10**12 + np.array([[4, 11, 9, 21], [13, 19, 0, 26], [24, 9, 18, 4]])
    instance = Instance(times, capacity=[None, 909 * 10**9, None, None], cost_rate=[18, 42, 42, 48])
    with switches.without({"lot tree"}):
        search = searched(instance, 105 * 10**10, work_limit=0.5, wants_certificate=True)
    assert search.closed
    assert search.tariff.cost_of(search.best) == 18 * times[0, 0] + 42 * times[1, 2] + 48 * times[2, 3]


def test_a_proof_of_cost_holds_where_times_and_costs_both_take_sixty_bits():
    times = [[None, 7900.0, None], [2.7e12, 5.8e12, 9.6e6], [0.00031, 2.7e12, None], [4.4e9, 5.6, None]]
    rules = {"group": list("cbab"), "together": True, "setup": [0.00031, *[4.4e9] * 3]}
    instance = Instance(times, cost=[[3, 2, 3], [3, 2, 1], [1, 1, 3], [1, 1, 2]], cost_rate=[2, 1, 1], **rules)
    result = optimal.cheapest(instance, 3.07e12, threads=1, check=True)
    assert not result.notices  # One would say that the checker refused a proof.
    assert verdict(instance, result.certificate.to_dict())


def test_a_search_with_rounded_costs_stops_once_it_is_within_a_millionth():
    """A second thread waits for a tree to help with until it is told to stop."""
    instance = Instance(np.random.default_rng(0).uniform(1, 10, (12, 3)), cost_rate=[31.5, 47.25, 88.1])
    search = searched(instance, 1.1 * optimal.solve(instance).makespan, work_limit=2.0, wants_certificate=False)
    assert search.bound < search.value
    assert search.should_stop()


@pytest.mark.parametrize("seed", [201370, 205619])
def test_a_cap_with_costs_of_sixteen_digits_is_proved_to_the_last_one(seed):
    case = cost_cases.draw_with_costs(seed)
    search = searched(case.instance, case.deadline, work_limit=2.0, wants_certificate=True)
    assert case.instance.max_tasks
    assert search.bound * search.tariff.tick == case.least_cost
    assert not list(cost_trials.cheapest(seed))
