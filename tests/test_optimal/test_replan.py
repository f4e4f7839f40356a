"""The fewest moves from an earlier plan, and what sets the makespan. Both against trying every schedule."""

import json
from collections import Counter
from itertools import product
from random import Random

import numpy as np
import pytest

import optimal
import rmcmax
from benchmarks.campaign.rule_cases import RuleCase
from optimal import Move
from rmcmax import Instance, InstanceError, Schedule, ScheduleError
from rmcmax_cli._app import run


def case_of(seed):
    draw = Random(seed)
    rows, width, most = draw.randint(2, 5), draw.randint(2, 3), draw.choice([1, 1, 3])
    rows -= 2 * (most > 1 and rows > 3)
    times = [[draw.choice([None, *[draw.randint(1, 9)] * 4]) for _ in range(width)] for _ in range(rows)]
    times = [row if any(row) else [5] * width for row in times]
    groups, setup = [draw.randrange(2) for _ in times], draw.choice([0, 0, 3])
    setups = [[draw.randint(0, setup) for _ in range(width)] for _ in range(2)]
    ready, quantities = [draw.choice([0, 0, 4]) for _ in range(width)], [draw.randint(1, most) for _ in times]
    return RuleCase(
        times,
        ready,
        quantities,
        groups,
        False,
        [setups[own] for own in groups],
        [],
        [None] * width,
        draw.random() < 0.4,
    )


def fewest_moves(then, now):
    """Of one order: the fewest pairs of machines between which pieces must go, by trying each piece's origin."""
    pieces, grows = list(Counter(now).elements()), sum(now.values()) > sum(then.values())
    found = []
    for origins in product(then, repeat=len(pieces)):
        used = Counter(origins)
        if all(used[own] >= size if grows else used[own] <= size for own, size in then.items()):
            found.append(len({pair for pair in zip(origins, pieces, strict=True) if pair[0] != pair[1]}))
    return min(found)


@pytest.mark.parametrize("seed", range(60))
def test_against_brute_force(seed):
    case, draw = case_of(seed), Random(-seed)
    names = [f"M{at}" for at in range(1, len(case.ready) + 2)]  # The last one is gone.
    earlier = {
        f"T{row + 1}": Counter(draw.choices(names, k=draw.randint(1, max(case.quantities))))
        for row in range(len(case.times))
    }
    earlier = {task: own for task, own in earlier.items() if task == "T1" or draw.random() < 0.85} | {
        "Old": Counter(M1=1)
    }

    def moves(lots):
        now = {
            task: {f"M{machine + 1}": size for row, machine, size in lots if f"T{row + 1}" == task} for task in earlier
        }
        return sum(fewest_moves(earlier[task], own) for task, own in now.items() if own)

    deadline = draw.choice([None, case.optimum + 3])
    least = min(
        moves(lots) for lots in map(list, case.schedules()) if case.makespan(lots) <= (deadline or case.optimum)
    )
    given = [(task, machine, size) for task, own in earlier.items() for machine, size in own.items()]
    result = optimal.replan(case.instance, given, deadline, threads=1)
    assert (result.status, len(result.moves), result.at_least, result.done) == ("optimal", least, least, ("Old",))
    assert result.makespan <= (deadline or case.optimum)
    assert set(result.new) == set(case.instance.kinds) - set(earlier)


@pytest.fixture
def yesterday(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instance = Instance([[4] * 3] * 4, "abcd", ["Saw", "Old mill", "Drill"], quantities=[2, 1, 1, 1], setup=1)
    return Schedule(instance, [0, 0, 1, 2, 2])


TODAY = {"times": [[4, 4]] * 4, "tasks": "eabc", "machines": ["drill", "Saw"], "quantities": [1, 2, 1, 1]}


@pytest.mark.parametrize("name", ["plan.csv", "lots.csv", "plan.json", "plan.xlsx", "lists", None])
def test_any_form_of_the_earlier_plan(yesterday, name):
    if name == "lists":
        rmcmax.write_lists(yesterday, name)
    elif name:
        rmcmax.write_schedule(yesterday, name, lots=name == "lots.csv")
    result = optimal.replan(Instance(**TODAY), name or yesterday, threads=1)
    (move,) = result.moves
    assert (move.task, move.source.replace("_", " "), move.forced) == ("b", "Old mill", True)
    assert (result.done, result.new, result.makespan, result.moves_proved) == (("d",), ("e",), 12, True)


def test_a_running_job_stays_comes_first_and_pays_no_setup(yesterday):
    today = Instance([[4, 1], [4, 9], [9, 9]], "acd", ["Saw", "Drill"], quantities=[2, 1, 1], setup=1, whole=True)
    result = optimal.replan(today, yesterday, running=["d"], threads=1)
    assert [(lot.task, lot.start) for lot in result.schedule.lots if lot.machine == "Drill"] == [("d", 0), ("a", 10)]
    assert set(result.moves) == {Move("a", "Saw", "Drill", 2, False), Move("c", "Drill", "Saw", 1, False)}
    with pytest.raises(InstanceError, match="'e' is not in the earlier plan"):
        optimal.replan(Instance(**TODAY), yesterday, running=["e"])


def test_the_command(yesterday, capsys):
    rmcmax.write(Instance(**TODAY), "today.json")
    rmcmax.write_schedule(yesterday, "plan.xlsx")
    assert run(["replan", "today.json", "plan.xlsx", "--running", "a", "--out", "new.csv"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert all(
        text in printed for text in ("moves 1, proved least", "done d new e moved b from Old mill, which is gone, to")
    )
    assert run(["replan", "today.json", "new.csv", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["moves"] == []
    assert run(["replan", "today.json", "plan.xlsx", "--deadline", "11"]) == 2
    assert "can end at 12 at the earliest" in capsys.readouterr().err


def test_a_plan_of_another_shop_is_refused():
    with pytest.raises(ScheduleError, match="no task of today's"):
        optimal.replan(Instance([[1, 2]]), [("other", "M1", 1)])


@pytest.mark.parametrize("seed", range(80))
def test_a_bottleneck_is_true(seed):
    case = case_of(seed)
    found = optimal.solve(case.instance, threads=1).bottleneck
    assert found.bound == case.optimum
    rows = [int(task[1:]) - 1 for task in found.tasks]
    if rows:  # Those tasks alone, on any machines, take as long; and in less time they have no other machine.
        apart = case._replace(
            **{key: [getattr(case, key)[row] for row in rows] for key in ("times", "quantities", "groups", "setups")}
        )
        assert apart.optimum == case.optimum
        for row, machine in product(rows, range(len(case.ready))):
            if f"M{machine + 1}" not in found.machines and (time := case.times[row][machine]):
                work = time * (case.quantities[row] if case.whole else 1)
                assert case.ready[machine] + case.setup(row, machine) + work >= case.optimum


def test_the_bottleneck_in_words_and_what_one_more_machine_buys(tmp_path, capsys):
    text = "Part,Qty,Big,Huge,Small,Tiny\nCrate,30,7,6,-,-\nBin,21,5,8,-,-\nCap,40,1,1,1,2\nLid,25,2,2,2,1\n"
    (path := tmp_path / "shop.csv").write_text(text)
    assert run(["solve", str(path)]) == 0
    assert "Big and Huge set the makespan: Crate and Bin can run nowhere else\n" in capsys.readouterr().out
    assert run(["solve", str(path), "--one-more", "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert (answer["bottleneck"]["machines"], answer["bottleneck"]["tasks"]) == (["Big", "Huge"], ["Crate", "Bin"])
    for row in answer["one_more"]:
        assert row["makespan"] == optimal.solve(rmcmax.read(path, machines={row["machine"]: 2}), threads=1).makespan
    assert [row["machine"] for row in answer["one_more"] if row["saves"]] == ["Big", "Huge"]
    assert "all machines share the load" in str(optimal.solve(rmcmax.generate.instance("u10-100", 30, 3), threads=1))
    assert list(optimal.one_more(Instance.identical([3, 3, 2], 2))) == ["M1"]


def test_plans_that_tie_in_thirds_count_as_equally_quick():
    """Their floats differ in the last bit."""
    tied, plans = 0, np.array(list(product(range(3), repeat=7)))
    for seed in range(50):
        draw = np.random.default_rng(seed)
        thirds, earlier = draw.integers(1, 20, (7, 3))[:, :1].repeat(3, axis=1), draw.integers(3, size=7)
        ends = np.max([(plans == machine) @ thirds[:, machine] for machine in range(3)], axis=0)
        quickest, instance = plans[ends == ends.min()], Instance(thirds / 3)
        tied += len({Schedule(instance, plan).makespan for plan in quickest}) > 1
        result = optimal.replan(instance, Schedule(instance, earlier), time_limit=3, threads=1)
        assert len(result.moves) == result.at_least == (quickest != earlier).sum(axis=1).min()
    assert tied
