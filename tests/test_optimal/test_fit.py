import itertools
from pathlib import Path
from random import Random

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import optimal
import rmcmax
from optimal import plain_checker
from rmcmax import Instance, InstanceError, Schedule
from rmcmax_cli._app import run
from tests.support import brute_force, exact


def test_the_fewest_machines_equal_brute_force():
    for seed in range(80):
        draw = Random(seed)
        durations = [draw.randint(0, 60) / draw.choice([1, 10]) for _ in range(draw.randint(1, 6))]
        deadline = max(durations) + draw.randint(0, 30)
        fewest = next(m for m in range(1, 7) if brute_force([[time] * m for time in durations]) <= exact(deadline))
        result = optimal.fit(durations, deadline)
        assert (result.status, result.machines_needed, result.at_least) == ("optimal", fewest, fewest), seed
        assert result.makespan <= deadline
        assert fewest == 1 or result.certificate.check(Instance.identical(durations, fewest - 1)) > deadline


def test_it_beats_first_fit_and_without_time_says_feasible():
    durations = {f"job {place}": time for place, time in enumerate([51, 27, 26, 23, 23] * 6)}
    assert optimal.fit(durations, 100).machines_needed == 9
    draw = Random(0)
    cuts = [(draw.randint(260, 360), draw.randint(260, 360)) for _ in range(40)]
    triples = [time for one, two in cuts for time in (one, two, 1000 - one - two)]
    hasty = optimal.fit(triples, 1000, time_limit=0)
    assert (hasty.status, hasty.at_least, hasty.machines_needed > 40) == ("feasible", 40, True)


def test_a_task_longer_than_the_deadline_is_named():
    with pytest.raises(InstanceError, match="task 'slow' takes 9"):
        optimal.fit({"quick": 1, "slow": 9}, 8)


@pytest.mark.parametrize(
    "rules",
    [{"max_tasks": 2}, {"max_tasks": 3, "group": [0, 0, 1, 1, 2, 2], "together": True}],
    ids=["too few places", "groups that do not pack"],
)
def test_what_a_cap_rules_out_has_a_certificate_too(rules):
    durations = Instance.identical([1, 2, 3, 4, 5, 6], 3, **rules)
    result = optimal.fit(durations, 100)
    assert (result.status, result.machines_needed, result.too_few.n_machines) == ("optimal", 3, 2)
    assert result.certificate.check(result.too_few) > 21  # the time of all tasks


def test_the_command_writes_what_the_plain_checker_takes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("times.txt").write_text("51\n52\n53\n20.5\n")
    assert run(["fit", "times.txt", "--deadline", "100", "--certificate", "proof.json", "--too-few", "two.json"]) == 0
    capsys.readouterr()
    assert plain_checker.main(["two.json", "proof.json"]) == 0
    assert capsys.readouterr().out == "Proved: no schedule ends before 103.\n"


@pytest.mark.parametrize("lengths", [[50, 34, 20], [50.0001, 34.0001, 19.0001], [50 + 1 / 3e3, 33 + 1 / 7, 19.1]])
def test_few_lengths_in_bulk_are_proved_by_their_patterns(lengths):
    quantities = [30_001, 20_000, 7]
    patterns = [own for own in itertools.product(range(6), repeat=3) if 0 < np.dot(own, lengths) <= 100]
    covering = LinearConstraint(np.array(patterns).T, quantities)
    fewest = milp(np.ones(len(patterns)), constraints=covering, integrality=1, options={"mip_rel_gap": 0}).fun
    found = optimal.fit(Instance.identical(lengths, 1, quantities=quantities), 100, threads=1)
    assert (found.status, found.machines_needed) == ("optimal", round(fewest))
    assert found.makespan <= 100 < found.certificate.check(found.too_few)
    assert Schedule(found.schedule.instance, found.schedule.lots) == found.schedule


def test_the_plain_checker_accepts_the_prices_of_bulk(tmp_path):
    found = optimal.fit([1640, 910, 2390, 1640] * 200, 6000, threads=1)
    rmcmax.write(found.too_few, tmp_path / "few.json")
    found.certificate.write(tmp_path / "proof.json")
    assert (found.status, found.certificate.to_dict()["version"]) == ("optimal", 7)
    assert plain_checker.main([str(tmp_path / "few.json"), str(tmp_path / "proof.json")]) == 0


def test_more_machines_than_a_schedule_holds_are_refused_with_advice():
    with pytest.raises(InstanceError, match=r"needs 250,000,000 machines or more.*divide the quantities"):
        optimal.fit(Instance.identical([25], 1, quantities=[10**9]), 100)
