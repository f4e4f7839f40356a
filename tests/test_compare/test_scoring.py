import csv
import json
import random

import pytest

import compare
import heuristics
import optimal
from rmcmax import Instance, generate, write
from tests.support import ROOT, brute_force

SMALL = generate.suite("paper", 5, replicates=1)


def test_the_default_study_is_scored_against_the_shipped_optima():
    with (ROOT / "data" / "optima.csv").open(newline="") as file:
        optima = {row["instance"]: int(row["optimum"]) for row in csv.DictReader(file)}
    study = compare.run()
    assert len(study.rows) == 300
    assert all(row.proved for row in study.rows)
    assert {row.instance: row.baseline for row in study.rows} == optima
    for instance in generate.suite("paper"):
        if instance.n_machines**instance.n_tasks < 20_000:
            assert optima[instance.name] == brute_force(instance.ticks.tolist())


def test_table_1(table_1):
    study = compare.run(table_1, ["met", "mct", "momct", "cpsat"])
    assert [(row.makespan, row.absolute, row.optimal) for row in study.rows] == [
        (400, 140, False),
        (300, 40, False),
        (260, 0, True),
        (260, 0, True),
    ]
    assert study.rows[1].deviation == study.rows[1].deviation_max == pytest.approx(100 * 40 / 260)
    scores = [(entry.method, entry.rank, entry.wins, entry.ties, entry.losses) for entry in study.summary]
    assert scores == [("momct", 1, 0, 1, 0), ("cpsat", 1, 0, 1, 0), ("mct", 3, 0, 0, 1), ("met", 4, 0, 0, 1)]


def test_an_unproved_baseline_gives_intervals_and_is_improved_by_a_better_method():
    study = compare.run(generate.instance("u_c_hihi", 100, 8), ["mct", "descent"], time_limit=0)
    worse, better = study.rows
    assert better.baseline == worse.baseline == better.makespan
    assert 0 == better.deviation < better.deviation_max
    assert not any(row.proved or row.optimal for row in study.rows)
    assert (study.summary[0].optima, study.summary[0].optima_share) == (0, None)
    assert "0.00 to " in str(study)


def test_the_lp_as_the_baseline(table_1):
    (row,) = compare.run(table_1, "momct", baseline="lp").rows
    assert (row.baseline, row.proved, row.optimal) == (optimal.lp_bound(table_1), False, False)
    assert row.deviation == pytest.approx(100 * (260 / row.baseline - 1))


def test_an_optimum_of_zero(table_1):
    study = compare.run([Instance([[5, 0]]), table_1], ["olb", "met"])
    assert [row["deviation"] for row in json.loads(study.to_json())["rows"]][:2] == [None, 0]
    assert [(entry.method, entry.undefined) for entry in study.summary] == [("met", 0), ("olb", 1)]
    assert "olb missed an optimum of 0" in study.to_html()


def test_a_failing_function_becomes_a_row_and_cannot_lead_the_ranking():
    def picky(instance):
        if instance.n_tasks == 5:
            raise ZeroDivisionError("too small")
        return optimal.solve(instance).schedule

    study = compare.run(SMALL, [picky, "mct", lambda instance: [9] * instance.n_tasks, lambda instance: None])
    assert [(entry.method, entry.failed) for entry in study.summary] == [
        ("mct", 0),
        ("picky", 4),
        ("<lambda>", 20),
        ("<lambda> #2", 20),
    ]
    assert "ZeroDivisionError: too small" in study.rows[0].error
    assert "unknown machine '9'" in study.rows[2].error
    for output in (str(study), study.to_html(), study.to_markdown(), study.to_latex()):
        assert "picky failed on 4 of 20" in output


def test_a_schedule_of_another_instance_is_measured_on_this_one(table_1):
    (row,) = compare.run(table_1, lambda instance: heuristics.met(Instance([[1, 2, 3]] * 4))).rows
    assert row.makespan == 560


def test_random_methods_repeat_over_seeds_and_the_instance_stays_the_unit():
    def dice(instance, seed):
        return random.Random(seed).choices(range(instance.n_machines), k=instance.n_tasks)

    study = compare.run(SMALL, ["mct", dice, "wq"], repeats=3, seed=7)
    assert [(row.method, row.seed) for row in study.rows[:5]] == [
        ("mct", None),
        ("dice", 7),
        ("dice", 8),
        ("dice", 9),
        ("wq", 7),
    ]
    entry = next(entry for entry in study.summary if entry.method == "dice")
    assert entry.instances == entry.wins + entry.ties + entry.losses == 20
    assert entry.deviation == pytest.approx(study.to_pandas().query("method == 'dice'").deviation.mean())
    assert {test.instances for test in study.statistics.paired} == {20}


def test_groups():
    study = compare.run([*SMALL, *generate.suite("fanjul", sizes=[(6, 2)])], "mct")
    frame = study.to_pandas()
    assert {int(key): entries[0].deviation for key, entries in study.summary_by("machines").items()} == pytest.approx(
        frame.groupby("n_machines").deviation.mean().to_dict()
    )
    assert {"paper", "u1-100", "jobcorr"} <= set(study.summary_by("family"))
    assert study.summary_by("size")["6 x 2"][0].instances == 8


def test_an_unreadable_file_is_reported_and_the_rest_are_done(tmp_path, table_1):
    write(table_1, tmp_path / "a.csv")
    write(table_1, tmp_path / "a.json")
    (tmp_path / "b.csv").write_text("1,2\n3,-4\n")
    (tmp_path / "README.md").write_text("words")
    study = compare.run(tmp_path, "mct")
    assert len(set(study.instances)) == 2
    assert len(study.unreadable) == 1
    assert "b.csv: line 2" in study.unreadable[0]
