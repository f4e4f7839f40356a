"""Nothing stated is dropped: every field of `Problem` goes through every entry point.

Each must give the right answer, by brute force, or a refusal that names the field. A new field needs a probe here, and
a new function or command needs a path.
"""

import dataclasses
import json
import math
import pickle
import re
import sys
from pathlib import Path
from typing import NamedTuple

import highspy
import pytest

import compare
import heuristics
import optimal
import rmcmax
from benchmarks.campaign.cost_cases import CostCase
from benchmarks.campaign.rule_cases import RuleCase
from optimal import plain_checker
from rmcmax import Instance, RmcmaxError, Schedule
from rmcmax._problem import Problem
from rmcmax._rule_data import Rules
from rmcmax._schedule import timed_lots
from rmcmax_cli._app import app, run
from tests.support import ROOT

DURATIONS = [6, 3, 2, 1]  # on two machines they end at 6, and each probe ends later
PLAIN = RuleCase([[time] * 2 for time in DURATIONS], [0, 0], [1] * 4, [0, 1, 2, 3], False, [0] * 4, [], [None] * 2)


class WithinFour(RuleCase):
    """The first machine has a capacity of 4."""

    def makespan(self, lots):
        return CostCase(RuleCase(*self), [4, None], None, None, None).makespan(lots)


class Probe(NamedTuple):
    named: str  # a pattern that a refusal must have
    arguments: dict  # of `Instance`
    oracle: dict  # the same, as fields of a `RuleCase`
    column: int = 0  # of the table of heuristics in docs/rules.md, if it is a rule

    @property
    def case(self):
        if "capacity" in self.arguments:
            return WithinFour(*PLAIN)
        return PLAIN._replace(**self.oracle)

    def by(self, deadline):
        capacity = self.arguments.get("capacity", [None] * 2)
        return CostCase(self.case, capacity, self.arguments.get("cost"), self.arguments.get("cost_rate"), deadline)

    @property
    def instance(self):
        times = self.case.times
        if all(row[0] == row[1] for row in times):
            return Instance.identical([row[0] for row in times], 2, **self.arguments)
        return Instance(times, **self.arguments)

    def is_optimum(self, makespan):
        return math.isclose(makespan, self.case.optimum, rel_tol=1e-14)

    def check(self, schedule):
        """It keeps all that is stated, and its makespan counts all of that."""
        counted = self.case.makespan(zip(*timed_lots(schedule)[:3], strict=True))
        assert math.isclose(counted, schedule.makespan, rel_tol=1e-14)
        assert "T4 #2" not in self.arguments.get("pin", ()) or schedule.assignment[4] == 0
        return schedule


def first_time(time):
    return {"times": [[time] * 2, *PLAIN.times[1:]]}


GROUPS = {"group": ["a", "b", "b", "a"]}, {"groups": [0, 1, 1, 0]}
UNLIKE_SETUPS = [[1, 3], [4, 0], [4, 0], [1, 3]]
PROBES = {
    "forbidden": Probe(
        "identical|one column|one time|two times|p or q", {}, {"times": [[6, None], [3, None], [2, 2], [1, 1]]}
    ),
    "decimals": Probe("decimal", {}, first_time(6.25)),
    "floats": Probe("digits", {}, first_time(2 * math.pi)),
    "quantities": Probe("quantit", {"quantities": [1, 3, 1, 1]}, {"quantities": [1, 3, 1, 1]}),
    "ready": Probe("ready times", {"ready": [1, 3]}, {"ready": [1, 3]}),
    "together": Probe("together", GROUPS[0] | {"together": True}, GROUPS[1] | {"together": True}, 1),
    "own setups": Probe("setups", {"setup": [1, 2, 0, 0]}, {"setups": [1, 2, 0, 0]}, 1),
    "shared setups": Probe("setups", GROUPS[0] | {"setup": 2}, GROUPS[1] | {"setups": [2] * 4}, 3),
    "unlike setups": Probe(
        "setups|one column",
        GROUPS[0] | {"setup": {"a": {"M1": 1, "M2": 3}, "b": {"M1": 4}}},
        GROUPS[1] | {"setups": UNLIKE_SETUPS},
        3,
    ),
    "whole": Probe(
        "whole", {"quantities": [1, 1, 1, 9], "whole": True}, {"quantities": [1, 1, 1, 9], "whole": True}, 1
    ),
    "pins": Probe("pins", {"pin": {"T1": "M2", "T3": "M2"}}, {"pins": [(0, 1, 1), (2, 1, 1)]}, 1),
    "named pins": Probe(
        "pins",
        {"quantities": [1, 1, 1, 2], "pin": {"T1": "M1", "T2": "M1", "T4 #2": "M1"}},
        {"quantities": [1, 1, 1, 2], "pins": [(0, 0, 1), (1, 0, 1), (3, 0, 1)]},
        1,
    ),
    "caps": Probe("cap on tasks", {"max_tasks": 2}, {"caps": [2, 2]}, 2),
    "capacities": Probe("capacit", {"capacity": [4, None]}, {}),
    "costs": Probe(
        "costs|ready times", {"ready": [1, 3], "cost": [[1, 9], [8, 2], [3, 3.5], [7, 1]]}, {"ready": [1, 3]}
    ),
    "rates": Probe("costs|ready times", {"ready": [1, 3], "cost_rate": [0.5, 3]}, {"ready": [1, 3]}),
}
SHOWN, WORKED_OUT = "it changes only how results are shown", "it follows from other fields"
FIELDS = {
    "ticks": "forbidden", "quantities": "quantities", "counts": "decimals", "ready": "ready", "tick": "decimals",
    "given_times": "floats", "given_ready": "ready", "unheld": "floats", "unheld_ready": "ready",
    "tolerance": WORKED_OUT, "cap": WORKED_OUT, "given_rules": WORKED_OUT,
    "given_kinds": SHOWN, "given_machines": SHOWN, "name": SHOWN, "notices": SHOWN, "clock": SHOWN,
    "unit": SHOWN, "floor": SHOWN, "doubts": SHOWN, "pin_turns": SHOWN,
    "group_of": "shared setups", "together": "together", "setups": "unlike setups", "whole": "whole", "pins": "pins",
    "caps": "caps",
    "named_pins": "named pins", "given_setups": "own setups", "unheld_setups": "own setups", "given_groups": "together",
    "tasks_in": WORKED_OUT, "horizon": WORKED_OUT,
    "given_capacity": "capacities", "given_costs": "costs", "given_rates": "rates",
}  # fmt: skip
BY_MACHINE = ("ready", "capacity", "cost_rate")
PATHS = {}


def path(*names):
    """For these functions, classes or commands."""
    return lambda function: PATHS.update({names: function})


def best(probe):
    return optimal.solve(probe.instance, threads=1, check=True)


def command(probe, capsys, name, *words):
    """On the instance as we save it. Gives the JSON, or raises the refusal."""
    rmcmax.write(probe.instance, "saved.json")
    status = run([name, "saved.json", *map(str, words), "--json"])
    out, err = capsys.readouterr()
    if status == 2:
        raise RmcmaxError(err.splitlines()[-1])
    return json.loads(out)


def on_one_machine(probe):
    """As `fit` and `split` take a file."""
    arguments = {key: value[:1] if key in BY_MACHINE else value for key, value in probe.arguments.items()}
    arguments |= {"cost": [row[:1] for row in arguments["cost"]]} if "cost" in arguments else {}
    arguments |= {"pin": dict.fromkeys(arguments["pin"], "M1")} if "pin" in arguments else {}
    is_identical = all(row[0] == row[1] for row in probe.case.times) and probe.case.setups != UNLIKE_SETUPS
    rmcmax.write(Instance([row[: 2 - is_identical] for row in probe.case.times], **arguments), "list.json")


def optimum_of_model(file):
    (highs := highspy.Highs()).silent()
    highs.readModel(file)
    highs.run()
    return pytest.approx(highs.getInfo().objective_function_value, abs=1e-5)


def check_fit(probe, machines_needed):
    deadline = math.nextafter(float(probe.case.optimum), math.inf)
    assert machines_needed(deadline) == 2
    try:
        assert machines_needed(deadline - 0.1) > 2
    except RmcmaxError as error:
        assert "past the deadline" in str(error)


@path("optimal.solve", "optimal.Result", "rmcmax.Instance")
def _(probe, capsys):
    for solver in optimal.SOLVERS:
        result = optimal.solve(probe.instance, solver=solver, threads=1)
        assert result.status == "optimal"
        assert probe.is_optimum(probe.check(result.schedule).makespan)
        assert probe.check(pickle.loads(pickle.dumps(result)).schedule) == result.schedule


@path("optimal.verify", "rmcmax.Schedule")
def _(probe, capsys):
    for lots in map(list, probe.case.schedules()):
        makespan = probe.case.makespan(lots)
        named = [(f"T{row + 1}", f"M{machine + 1}", size) for row, machine, size in lots]
        verdict = "invalid" if makespan == math.inf else "optimal" if probe.is_optimum(makespan) else "suboptimal"
        assert optimal.verify(probe.instance, named, threads=1).verdict == verdict
        if verdict != "invalid":
            probe.check(Schedule(probe.instance, named))


@path("optimal.Certificate")
def _(probe, capsys):
    (result := best(probe)).certificate.write("proof.json")
    assert optimal.Certificate.read("proof.json").check(probe.instance) == pytest.approx(float(probe.case.optimum))
    with pytest.raises(rmcmax.CertificateError):
        result.certificate.check(Instance(PLAIN.times))
    rmcmax.write(probe.instance, "saved.json")
    rmcmax.write_schedule(result.schedule, "plan.json")
    assert plain_checker.main(["saved.json", "proof.json", "plan.json"]) == 0


@path("optimal.bounds", "optimal.lp_bound", "bound")
def _(probe, capsys):
    bounds = optimal.bounds(probe.instance)
    assert optimal.lp_bound(probe.instance) <= bounds.best == command(probe, capsys, "bound")["best"]
    assert PLAIN.optimum < bounds.best <= float(probe.case.optimum)


@path("optimal.export", "export")
def _(probe, capsys):
    optimal.export(probe.instance, "model.lp")
    command(probe, capsys, "export", "--out", "model.mps")
    assert optimum_of_model("model.lp") == float(probe.case.optimum) == optimum_of_model("model.mps")


@path("optimal.model")
def _(probe, capsys):
    for library in ("cpsat", "pulp"):
        model = optimal.model(probe.instance, library)
        assert model.lp_bound() <= float(probe.case.optimum)
        # Another objective, so that the model itself must hold the field.
        (model.native.minimize if library == "cpsat" else model.native.setObjective)(2 * model.makespan)
        result = model.solve(threads=1)
        assert probe.is_optimum(probe.check(result.schedule).makespan)
        assert model.to_time(result.value) == pytest.approx(2 * result.makespan)


@path("optimal.cheapest", "optimal.front", "cheapest")
def _(probe, capsys):
    deadline = float(probe.case.optimum) + 1
    result, least = (
        optimal.cheapest(probe.instance, deadline, threads=1, check=True),
        float(probe.by(deadline).least_cost),
    )
    assert result.status == "optimal"
    assert probe.check(result.schedule).cost == result.cost == pytest.approx(least, rel=1e-14)
    assert (
        command(probe, capsys, "cheapest", "--deadline", deadline, "--certificate", "proof.json")["cost"] == result.cost
    )
    rmcmax.write_schedule(result.schedule, "plan.json")
    assert plain_checker.main(["saved.json", "proof.json", "plan.json"]) == 0
    first, last = (optimal.front(probe.instance, threads=1).plans[end] for end in (0, -1))
    assert probe.is_optimum(first.makespan)
    assert last.cost == pytest.approx(float(probe.by(None).least_cost), rel=1e-14)


@path("optimal.replan", "replan")
def _(probe, capsys):
    Path("earlier.csv").write_text("task,machine\nT1,M2\nT2,M1\nT9,M1\n")
    result = optimal.replan(probe.instance, "earlier.csv", threads=1)
    assert result.status == "optimal"
    assert probe.is_optimum(probe.check(result.schedule).makespan)
    assert len(command(probe, capsys, "replan", "earlier.csv", "--threads", 1)["moves"]) == len(result.moves)


@path("optimal.one_more")
def _(probe, capsys):
    case, found = probe.case, optimal.one_more(probe.instance, threads=1)["M1"]
    more = {key: [*getattr(case, key), getattr(case, key)[0]] for key in ("ready", "caps")}
    more |= {
        key: [[*own, own[0]] if isinstance(own, list) else own for own in getattr(case, key)]
        for key in ("times", "setups")
    }
    capacity = [4, None, 4] if "capacity" in probe.arguments else [None] * 3
    wider = CostCase(RuleCase(*case)._replace(**more), capacity, None, None, None)
    assert found.makespan == pytest.approx(float(min(map(wider.makespan, map(list, wider.rules.schedules())))))


@path("optimal.fit")
def _(probe, capsys):
    check_fit(probe, lambda deadline: optimal.fit(probe.instance, deadline, threads=1).machines_needed)


@path("fit")
def _(probe, capsys):
    def machines_needed(deadline):
        if run(["fit", "list.json", "--deadline", repr(deadline), "--threads", "1", "--json"]):
            raise RmcmaxError(capsys.readouterr().err.splitlines()[-1])
        return json.loads(capsys.readouterr().out)["machines_needed"]

    on_one_machine(probe)
    check_fit(probe, machines_needed)


@path("optimal.split")
def _(probe, capsys):
    assert probe.is_optimum(optimal.split(probe.instance, 2).makespan)


@path("split")
def _(probe, capsys):
    on_one_machine(probe)
    if run(["split", "list.json", "--machines", "2", "--json"]):
        raise RmcmaxError(capsys.readouterr().err.splitlines()[-1])
    assert probe.is_optimum(json.loads(capsys.readouterr().out)["makespan"])


@path("rmcmax.preemptive")
def _(probe, capsys):
    found, case = rmcmax.preemptive(probe.instance), probe.case
    work = sum(row[0] * quantity for row, quantity in zip(case.times, case.quantities, strict=True))
    assert case._replace(times=PLAIN.times, quantities=PLAIN.quantities) == PLAIN
    assert found.makespan == pytest.approx(max(case.times[0][0], work / 2))


@path("rmcmax.write", "rmcmax.read", "show")
def _(probe, capsys):
    instance = probe.instance
    for name in ("own.json", "own.csv"):
        rmcmax.write(instance, name)
        command(probe, capsys, "show", "--out", f"shown-{name}")
        for again in map(rmcmax.read, (name, f"shown-{name}")):
            assert (again, again.quantities) == (instance, instance.quantities)
    anyones = {"times": probe.case.times} | probe.arguments
    assert rmcmax.read(json.dumps(anyones).encode()) == instance


@path("rmcmax.read with options")
def _(probe, capsys):
    """One more task and one more machine are saved, and then left out."""
    case = probe.case
    more = {"quantities": 1, "ready": 0, "group": "c", "setup": 0, "capacity": 99, "cost_rate": 1, "cost": [1, 1]}
    arguments = {
        key: [*value, more[key]] if isinstance(value, list) else value for key, value in probe.arguments.items()
    }
    arguments |= {"cost": [[*row, 1] for row in arguments["cost"]]} if "cost" in arguments else {}
    rmcmax.write(Instance([[*row, 1] for row in [*case.times, [1, 1]]], **arguments), "more.json")
    assert rmcmax.read("more.json", ignore=["T5", "M3"]) == probe.instance
    pinned = rmcmax.read("more.json", ignore=["M3"], pin={"T5": "M1"})
    assert set(pinned.pin) == {*probe.instance.pin, ("T5", "M1", 1)}


@path("rmcmax.write as an array")
def _(probe, capsys):
    rmcmax.write(probe.instance, "own.npy")
    assert probe.is_optimum(optimal.solve(rmcmax.read("own.npy"), threads=1).makespan)


@path("rmcmax.write_schedule", "rmcmax.read_schedule", "rmcmax.write_lists", "rmcmax.gantt", "verify")
def _(probe, capsys):
    schedule = best(probe).schedule
    for name, lots in (("plan.json", False), ("plan.xlsx", False), ("plan.csv", False), ("lots.csv", True)):
        rmcmax.write_schedule(schedule, name, lots=lots)
        assert probe.check(rmcmax.read_schedule(name, probe.instance)).lots == schedule.lots
        assert command(probe, capsys, "verify", name, "--threads", 1)["verdict"] == "optimal"
    lists = [file.read_text().splitlines() for file in rmcmax.write_lists(schedule, "lists")]
    probe.check(optimal.verify(probe.instance, {task: f"M{at}" for at in (1, 2) for task in lists[at - 1]}).schedule)
    bars = rmcmax.gantt(schedule).axes[0].collections
    assert max(bar.vertices[:, 0].max() for own in bars for bar in own.get_paths()) == pytest.approx(schedule.makespan)


@path("solve")
def _(probe, capsys):
    assert probe.is_optimum(command(probe, capsys, "solve", "--threads", 1)["makespan"])


@path("compare.run", "compare")
def _(probe, capsys):
    (row,) = compare.run([probe.instance], ["lpt"], threads=1).rows
    (printed,) = command(probe, capsys, "compare", "--methods", "lpt", "--threads", 1)["rows"]
    assert row.proved
    assert probe.is_optimum(row.baseline)
    assert printed["baseline"] == row.baseline
    assert (
        re.search(probe.named, row.error)
        if row.error
        else printed["makespan"] == heuristics.lpt(probe.instance).makespan
    )


@path("compare.run on a program")
def _(probe, capsys):
    Path("first.py").write_text("print('0 ' * int(input().split()[0]))")
    (row,) = compare.run([probe.instance], [], programs={"first": [sys.executable, "first.py"]}, threads=1).rows
    if row.error:
        raise RmcmaxError(row.error)
    assert row.makespan == pytest.approx(probe.case.makespan((at, 0, n) for at, n in enumerate(probe.case.quantities)))


@pytest.mark.parametrize("names", PATHS, ids=lambda names: names[0])
@pytest.mark.parametrize("field", PROBES)
def test_a_path_honours_a_field_or_names_it(field, names, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    try:
        PATHS[names](PROBES[field], capsys)
    except RmcmaxError as error:
        assert names[0] in MAY_REFUSE, error
        assert re.search(PROBES[field].named, str(error))


MAY_REFUSE = {
    "optimal.fit", "fit", "optimal.split", "split", "rmcmax.preemptive", "rmcmax.write as an array",
    "compare.run on a program",
}  # fmt: skip


def promised(method):
    """Its row of the table in docs/rules.md, where each cell is "no" if it refuses."""
    table = (ROOT / "docs" / "rules.md").read_text("utf-8").partition("## Heuristics")[2]
    rows = {cells[0]: cells for line in table.splitlines() if (cells := line.strip("| ").split(" | "))[1:]}
    own = next((name for name in rows if f"`{method.name}`" in name), None)
    kind = "searches" if "start" in method.parameters else "special" if method.group == "special" else "All others"
    return rows[own or next(name for name in rows if kind in name)]


@pytest.mark.parametrize("method", heuristics.METHODS, ids=lambda method: method.name)
def test_a_heuristic_honours_just_the_rules_that_the_manual_says(method):
    brief = {"iterations": 20} if "iterations" in method.parameters else {}
    for probe in PROBES.values():
        if "capacity" in probe.arguments:
            with pytest.raises(rmcmax.UsageError, match="cannot honour capacities"):
                method(probe.instance, **brief)
            continue
        if probe.column and promised(method)[probe.column] == "no":
            with pytest.raises(rmcmax.UsageError, match=f"{probe.named}.*use mct, lpt or descent"):
                method(probe.instance, **brief)
            continue
        try:
            probe.check(method(probe.instance, **brief))
        except rmcmax.UsageError as error:
            assert method.group == "special"
            assert re.search("ready times" if "ready" in probe.arguments else " needs ", str(error))


def test_each_field_has_a_probe_that_changes_the_optimum():
    assert set(FIELDS) == {field.name for own in (Problem, Rules) for field in dataclasses.fields(own)}
    assert set(FIELDS.values()) - {SHOWN, WORKED_OUT} == set(PROBES)
    assert [name for name, probe in PROBES.items() if not PLAIN.optimum < probe.case.optimum < math.inf] == []


def test_each_function_and_command_that_takes_an_instance_has_a_path():
    public = {
        f"{module.__name__}.{name}"
        for module in (rmcmax, optimal, compare)
        for name in module.__all__
        if name.islower() and callable(getattr(module, name))
    }
    makes_its_own = {"compare.worst_case", "worst", "generate", "methods", "compile", "example"}
    assert (public | set(app.commands)) - makes_its_own - {name for names in PATHS for name in names} == set()
