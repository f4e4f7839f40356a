import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import rmcmax
from rmcmax_cli._app import run
from tests.support import ROOT

COMMAND = [sys.executable, "-m", "rmcmax_cli"]
ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT)}


@pytest.fixture(autouse=True)
def cli(tmp_path, monkeypatch, capsys, table_1):
    monkeypatch.chdir(tmp_path)
    rmcmax.write(table_1, "t.csv")

    def call(line):
        status = run(line.split())
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in line and out else out, err

    return call


@pytest.mark.parametrize("method", ["auto", "cpsat", "milp", "MOMCT"])
def test_solve(cli, method):
    status, out, err = cli(f"solve t.csv --method {method} --json")
    assert (status, out["makespan"], out["assignment"], out["machines"]) == (0, 260, [2, 1, 0, 1], ["M1", "M2", "M3"])
    assert {"lower_bound", "gap", "status", "seconds", "tasks"} <= set(out)
    assert "4 tasks x 3 machines" in err


def test_solve_then_verify(cli):
    assert cli("solve t.csv --out s.csv --certificate c.json --gantt g.svg")[0] == 0
    assert Path("g.svg").stat().st_size
    assert cli("verify t.csv s.csv --certificate c.json --json")[1]["verdict"] == "optimal"
    for schedule, status, verdict in [("2 1 0 1", 0, "optimal"), ("0 0 0 0", 1, "suboptimal"), ("0 0", 1, "invalid")]:
        Path("typed.txt").write_text(schedule)
        outcome = cli("verify t.csv typed.txt --json --out better.json")
        assert (outcome[0], outcome[1]["verdict"]) == (status, verdict)
    assert json.loads(Path("better.json").read_text())["makespan"] == 260


def test_bound_from_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"10 11 12\n10 11 12\n")))
    assert cli("bound - --transpose --no-header --json")[1] == {
        "longest_task": 12,
        "mean_load": 16.5,
        "lp": 16.5,
        "knapsack": 21,
        "best": 21,
    }


def test_generate_then_compare(cli):
    assert cli("generate fanjul --size 6x2 --out suite")[0] == 0
    Path("suite/bad.csv").write_text("1,2\n3\n")
    for _ in range(2):  # the second time, the first run's output is in the folder
        status, out, err = cli("compare suite --methods mct,lp --json --csv suite/rows.csv --report r.html")
        assert (status, len(out["rows"]), len(out["summary"])) == (2, 42, 6)
        assert "bad.csv: line 2" in err
    assert Path("r.html").read_text().startswith("<!DOCTYPE html>")


def test_repeated_runs_have_a_line_each(cli):
    lines = cli("compare t.csv --methods mct,mct:shuffle=true --repeats 2")[1].partition("Each run")[2].splitlines()
    assert ["t", "mct", "300", "260", "15.38"] in [line.split() for line in lines]
    assert sum("(seed" in line for line in lines) == 2


def test_methods_export_and_version(cli):
    assert {"auto", "momct", "dual-search"} <= {method["name"] for method in cli("methods --json")[1]["methods"]}
    assert {"auto", "momct", "Groups:"} <= set(cli("methods")[1].split())
    assert cli("export t.csv --out m.lp")[0] == 0
    assert "x_4_3" in Path("m.lp").read_text()
    assert cli("--version")[1] == f"rmcmax {rmcmax.__version__}\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve nothing.csv", "nothing.csv: cannot read it"),
        ("solve t.csv --method momtc", "did you mean 'momct'"),
        ("solve t.csv --time-limit soon", "--time-limit"),
        ("solve t.csv --out t.csv", "it is an input"),
        ("solve t.csv --out no/s.csv", "does not exist"),
        ("solve t.csv --out s.doc", "must end in .csv or .json"),
        ("solve t.csv --out s.json --certificate s.json", "two outputs"),
        ("solve t.csv --shape big", "TASKSxMACHINES"),
        ("compare . --csv t.csv", "it is an input"),
        ("compare --methods gone.py:rule", "cannot load gone.py"),
        ("compare --methods kpb:k=500", "k must be"),
        ("verify t.csv t.csv --certificate t.csv", "not valid JSON"),
        ("generate", "name a folder"),
        ("slove", "slove"),
    ],
)
def test_bad_input_gets_one_line_and_status_2_and_changes_nothing(cli, line, message):
    before = Path("t.csv").read_bytes()
    status, out, err = cli(line)
    assert (status, out) == (2, "")
    assert message in err.splitlines()[-1]
    assert (os.listdir(), Path("t.csv").read_bytes()) == (["t.csv"], before)


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_users_file_called_heuristics_py_shadows_nothing_and_prints_nowhere_harmful(jobs):
    Path("heuristics.py").write_text(
        "import heuristics\ndef mine(instance):\n    print('hello')\n    return heuristics.mct(instance)\n"
    )
    line = ["compare", "t.csv", "--methods", "mct,heuristics.py:mine", "--json", "--jobs", jobs]
    done = subprocess.run([*COMMAND, *line], capture_output=True, text=True, env=ENVIRONMENT, check=True)
    assert [row["makespan"] for row in json.loads(done.stdout)["rows"]] == [300, 300]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_writes_the_best_so_far():
    rmcmax.write(instance := rmcmax.generate.instance("u_c_hihi", 300, 12), "hard.csv")
    screen, terminal = os.openpty()
    line = [*COMMAND, "solve", "hard.csv", "--time-limit", "100", "--out", "s.csv", "--json"]
    settings = {
        "env": ENVIRONMENT | {"TERM": "xterm"},
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    }
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=terminal, **settings) as process:
        os.close(terminal)
        shown = b""
        while b"gap 0." not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    os.close(screen)
    assert (process.returncode, result["interrupted"]) == (0, True)
    assert rmcmax.read_schedule("s.csv", instance).makespan == result["makespan"]


def test_compile_leaves_nothing_for_a_solve_to_compile(cli):
    answer = cli("compile --json")[1]
    assert str(ROOT / "rmcmax" / "_kernels") in answer["folders"] and answer["seconds"] == 0


@pytest.mark.parametrize(
    ("terminal", "option", "tables"), [(True, "", False), (True, "--full", True), (False, "", True)]
)
def test_on_a_terminal_compare_keeps_its_other_tables_for_full(cli, monkeypatch, terminal, option, tables):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: terminal)
    status, out, err = cli(f"compare {option}")
    assert (status, "Ranking" in out, "finds the optimum" in out) == (0, True, True)
    assert ("Paired tests" in out, "Makespan" in out, "--full" not in err) == (tables,) * 3
