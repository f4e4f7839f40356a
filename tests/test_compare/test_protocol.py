"""A metaheuristic paper's protocol: budgets by size, traces, repeats, and the table of class against size."""

import csv
import io
import json
import sys
import time
from statistics import mean, stdev

import numpy as np
import pytest

import compare
import heuristics
import optimal
from compare._running.budget import seconds_for
from compare._running.families import family_of
from rmcmax import Instance, Schedule, UsageError, generate
from rmcmax_cli._app import run

SMALL = Instance([[3, 4], [5, 2], [4, 4]], name="small")  # Its optimum is 6.
SUITE = {
    f"{family}_{n}x3_{copy}": generate.instance(family, n, 3, seed=copy)
    for family in ("u10-100", "jobcorr")
    for n in (6, 10)
    for copy in range(2)
}


def by_chance(instance, seed):
    return np.random.default_rng(seed).integers(instance.n_machines, size=instance.n_tasks)


def program(code, *more, **options):
    return compare.run([SMALL], [], programs={"own": [sys.executable, "-S", "-c", code, *more]}, **options).rows[0]


@pytest.mark.parametrize(
    ("budget", "seconds"),
    [
        ("n*m*0.5ms", 0.003), ("n*(m/2)*30 ms", 0.09), ("2", 2), ("n+m s", 5), ("1s + n^2*10ms", 1.09), ("1e-2", 0.01),
        ("max(1, n/2) min", 90), ("n*m ms", 0.006), (lambda instance: instance.n_tasks, 3), (lambda n, m: n * m, 6),
    ],
)  # fmt: skip
def test_a_budget_by_size(budget, seconds):
    assert seconds_for(budget, SMALL) == seconds


@pytest.mark.parametrize(
    "text", ["__import__('os').getpid()", "n.real", "k*2", "n/0", "9**9**9", "m-n", "", "2 weeks", "[1]"]
)
def test_a_formula_is_never_run(text):
    with pytest.raises(UsageError, match="time limit"):
        seconds_for(text, SMALL)


def test_an_overrun_is_flagged_and_ranks_last():
    def slow(instance, time_limit):
        time.sleep(0.3)
        return [1, 1, 0]

    study = compare.run([SMALL], [slow, "met"], method_time_limit="n*m*10ms")
    assert [(row.time_limit, row.overran) for row in study.rows] == [(0.06, True), (0.06, False)]
    assert study.ranked_methods == ["met", "slow"]
    assert "slow was well over its budget in 1 of 1 run" in study.notices[0]
    assert all(text in str(study) for text in ("(1 over budget)", "n*m*10ms"))


def test_a_function_reports_and_keeps_its_details():
    def own(instance, report):
        assignment = [0, 0, 0]
        report(assignment)
        assignment[1] = 1
        report(assignment)
        return Schedule(instance, [1, 1, 0], details={"rounds": np.int64(7), "best": {1: float("inf")}})

    def wrong(instance, report):
        report([0, 9, 0])
        return [1, 1, 0]

    study = compare.run([SMALL], [own, wrong])
    assert [makespan for _, makespan in study.rows[0].trace] == [12, 7, 6]
    assert "schedule 1 of those that it reported is invalid" in study.rows[1].error
    details = {"rounds": 7, "best": {"1": "inf"}}
    assert (
        study.to_pandas().details[0]
        == json.loads(next(csv.DictReader(io.StringIO(study.to_csv())))["details"])
        == details
    )


@pytest.mark.parametrize("method", heuristics.GROUPS["search"])
@pytest.mark.parametrize("ready", [None, [40, 0, 0, 90]])
def test_our_searches_have_a_trace_and_call_back(method, ready):
    instance, seen = Instance(generate.instance("jobcorr", 30, 4).times, ready=ready), []
    (row,) = compare.run([instance], [f"{method}:iterations=300"], baseline="lp").rows
    seconds, makespans = map(list, zip(*row.trace, strict=True))
    assert (seconds, makespans, makespans[-1]) == (sorted(seconds), sorted(set(makespans))[::-1], row.makespan)
    optimal.solve(instance, solver=f"{method}:iterations=300", callback=seen.append)
    assert list(dict.fromkeys(state.makespan for state in seen)) == makespans
    assert len(makespans) > 1 or method in ("a-star", "grasp", "dual-search")


def test_a_callback_stops_a_search():
    assert optimal.solve(SMALL, 1000, "sa", callback=lambda state: True).schedule.details["iterations"] == 0


def test_a_program_is_scored_by_its_last_whole_line():
    row = program(
        "import time; print('0 0 0\\n0 1 0\\n1 1', end='', flush=True); time.sleep(60)", method_time_limit=0.2
    )
    assert (row.error, row.makespan, [makespan for _, makespan in row.trace]) == (None, 7, [12, 7])
    assert "schedule 2 of those" in program("print('0 0 0\\n0 1\\n1 1 0')").error
    assert "over 6 machine indices" in program("print('0 ' * 10**6)").error


def test_placeholders():
    assert program("import sys; print(*[int(sys.argv[2]) - 1] * int(sys.argv[1]))", "{n}", "{m}").makespan == 10
    assert program("import sys; x = len(sys.argv[1]) - 3; print(f'{x} 0 0')", "{{x}}").makespan == 12
    with pytest.raises(UsageError, match=r"unknown placeholder \{time\}"):
        program("pass", "--seconds={time}")


def test_one_failed_seed_does_not_discard_the_others():
    def flaky(instance, seed):
        return {0: [1, 1, 0], 1: [0, 0, 0]}[seed]

    (entry,) = (study := compare.run([SMALL], [flaky], repeats=3)).summary
    assert (entry.deviation, entry.failed, entry.failed_runs, entry.optimal_runs) == (50, 0, 1, 1)
    assert all(text in str(study) for text in ("failed in 1 of 3 runs", "1 of 3 (33.3 %)"))


@pytest.fixture(scope="module")
def study():
    return compare.run(SUITE, [by_chance, "mct", "lpt"], repeats=3, by="family,size", method_time_limit=60)


def test_the_standard_table(study):
    table = study.table().set_index(["family", "size", "method"])
    own = [
        [row.deviation for row in study.rows if (row.instance, row.method) == (f"jobcorr_10x3_{copy}", "by_chance")]
        for copy in range(2)
    ]
    found = table.loc["jobcorr", "10 x 3", "by_chance"]
    assert [found[key] for key in ("best", "mean", "sd")] == pytest.approx(
        [mean(map(how, own)) for how in (min, mean, stdev)]
    )
    assert len(table) == len(study.to_dict()["table"]) == 12
    assert all(
        f"{found['sd']:.2f}" in text for text in (study.to_html(), study.to_latex(), study.to_markdown(), str(study))
    )
    assert r"\multicolumn{3}{c}{by\_chance}" in study.to_latex()


def test_less_is_shown(study):
    assert list(study.figures()) == [
        "critical-difference",
        "quality-against-budget",
        "boxes",
        "profile",
        "quality-and-time",
    ]
    assert "bars" in study.shown(paper_figures=True).figures()
    assert "by family\n" not in study.to_markdown()
    assert "Nemenyi" not in study.to_html()


def test_the_curve_is_the_mean_of_the_traces(study):
    (axes,) = study.figures()["quality-against-budget"].axes
    assert [line.get_ydata()[-1] for line in axes.lines] == pytest.approx([entry.deviation for entry in study.summary])


def test_classes():
    names = ("u_c_hihi.0",), ("A.u_s_lohi",), ("111", "x/Instanciasde1000a1100/111.txt"), ("a/MaqCorre/111.txt",) * 2
    assert [family_of(*own) for own in names] == ["u_c_hihi", "u_s_lohi", "u1000-1100", "machcorr"]
    for families in ({"short": "*_6x3_*", "long": ["*_10x*"]}, lambda name: "short" if "_6x" in name else "long"):
        assert list(compare.run(SUITE, ["mct"], baseline="lp", families=families).summary_by("family")) == [
            "long",
            "short",
        ]
    with pytest.raises(UsageError, match="no instance fits 'x'"):
        compare.run(SUITE, ["mct"], families={"none": "x"})


def test_the_settings_have_each_command_and_the_processor():
    study = compare.run([SMALL], [], programs={"own": [sys.executable, "-c", "print(0, 0, 0)"]})
    assert "-c 'print(0, 0, 0)'" in study.settings["methods"]["own"]
    assert study.settings["processor"]


def test_the_help_points_to_the_reading_options(capsys):
    assert run(["compare", "--help"]) == 0
    assert "Reading:" not in (text := capsys.readouterr().out)
    assert "rmcmax solve --help" in " ".join(text.split())


def test_worst_from_a_start_and_by_iterations():
    tight = [[time] * 3 for time in (5, 5, 4, 4, 3, 3, 3)]
    assert compare.worst_case("lpt", kind="identical", start=tight, iterations=5).ratio == 11 / 9
    first, second = (compare.worst_case("mct", (5, 3), iterations=150) for _ in range(2))
    assert (first.times, first.tried) == (second.times, second.tried)
    assert first.tried <= 150
    larger = compare.worst_case("mct", (9, 5), start=first.instance, iterations=60)
    assert larger.ratio >= first.ratio
    assert larger.instance.n_machines == 5
    with pytest.raises(UsageError, match="not identical"):
        compare.worst_case("lpt", kind="identical", start=SMALL)
