"""Studies that are scored against a user's model."""

import json
from functools import partial

import pytest

import compare
import optimal
from rmcmax import Instance, UsageError
from rmcmax_cli._app import run

INSTANCES = {"a": Instance([[1, 9], [1, 8], [5, 5]]), "b": Instance([[2, 20], [2, 10], [1, 1]])}
METHODS = {"ignores": lambda _: [0, 0, 1], "best": lambda _: [0, 1, 0], "poor": lambda _: [1, 0, 0]}
SOURCE = """
import optimal

def build(instance):
    model = optimal.model(instance, "pulp")
    model.native.add(model.x["T1", "M1"] == {})
    return model
"""


def apart(instance, library="cpsat"):
    model = optimal.model(instance, library)
    for machine in instance.machines:
        model.native.add(model.x["T1", machine] + model.x["T2", machine] <= 1)
    return model


def max_min(instance):
    model = apart(instance)
    least = model.native.new_int_var(0, 100, "least")
    for load in model.load.values():
        model.native.add(least <= load)
    model.native.maximize(least)
    return model


@pytest.mark.parametrize("library", ["cpsat", "pulp"])
def test_a_heuristic_that_ignores_the_condition_fails(library):
    study = compare.run(INSTANCES, METHODS, model=partial(apart, library=library), threads=1)
    assert study.ranked_methods == ["best", "poor", "ignores"]
    assert [(row.baseline, row.deviation, row.proved) for row in study.rows if row.method == "poor"] == [
        (8, 12.5, True),
        (10, 100, True),
    ]
    assert {(row.method, row.error) for row in study.failures} == {("ignores", "its schedule breaks the model")}
    against_lp = compare.run(INSTANCES, METHODS, model=partial(apart, library=library), baseline="lp")
    assert against_lp.rows[1].baseline == apart(INSTANCES["a"]).lp_bound() == 8


def test_another_objective_scores_the_rows(tmp_path):
    methods = METHODS | {"uneven": lambda _: [0, 1, 1]}
    for _ in range(2):
        study = compare.run(INSTANCES, methods, model=max_min, threads=1, journal=tmp_path / "journal")
        row = next(row for row in study.rows if row.method == "uneven")
        assert (row.makespan, row.value, row.baseline, row.absolute, row.proved) == (13, 1, 6, 5, True)
        assert row.deviation == pytest.approx(500 / 6)
    assert "maximise least" in study.to_text(runs=True, tests=True)
    assert "below the optimum" in study.to_html()
    assert study.to_csv().splitlines()[0].count(",verified,value,")
    assert compare.run(INSTANCES, methods, model=max_min, baseline="lp").rows[1].baseline >= 6


def test_the_journal_notices_a_changed_function_and_other_names(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    baselines = []
    for count, names in ((1, "T1 T2"), (0, "T1 T2"), (0, "T2 T1")):
        (tmp_path / "mine.py").write_text(SOURCE.format(count))
        (tmp_path / "a.csv").write_text("task,M1,M2\n{},1,9\n{},1,7\n".format(*names.split()))
        words = "compare a.csv --methods met --model mine.py:build --journal j.jsonl --json --jobs 2"
        assert run(words.split()) == 0
        baselines.append(json.loads(capsys.readouterr().out)["rows"][0]["baseline"])
    assert baselines == [2, 9, 7]


def test_what_has_no_baseline_is_named():
    instances = INSTANCES | {"alone": Instance([[1], [2]])}
    study = compare.run(instances, "mct", model=apart, threads=1)
    assert (study.instances, study.notices[0][:44]) == (["a", "b"], "alone is left out: the model has no schedule")
    for settings, reason in [
        ({"model": lambda instance: apart(instance).native}, "must return what optimal.model gives"),
        ({"model": lambda instance: apart(INSTANCES["b"])}, "of the instance that it is given"),
        ({"model": lambda instance: 1 / 0}, "ZeroDivisionError"),
        ({"model": apart, "baseline": "milp"}, "exclude each other"),
        ({"model": "apart"}, "mine.py:build"),
    ]:
        with pytest.raises(UsageError, match=reason):
            compare.run(INSTANCES, "mct", **settings)
