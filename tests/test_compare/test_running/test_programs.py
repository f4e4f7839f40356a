import json
import os
import re
import sys
import time
from pathlib import Path

import pytest

import compare
from rmcmax import Instance, UsageError
from rmcmax_cli._app import run

SMALL = Instance([[3, 5], [4, 2], [6, 7]])
FASTEST = """
import sys
n, m = map(int, input().split())
for _ in range(n):
    row = list(map(float, input().split()))
    print(row.index(min(row)))
"""


def command(folder, code, *arguments):
    (script := folder / "a program.py").write_text(code)
    return [sys.executable, "-S", script, *arguments]


def rows(instance, program, **options):
    return compare.run([instance], [], programs={"p": program}, **options).rows


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_program_scores_as_the_same_rule_of_ours(tmp_path, jobs):
    ours, theirs = compare.run([SMALL], "met", programs={"p": command(tmp_path, FASTEST)}, jobs=jobs).rows
    assert (theirs.method, theirs.makespan, theirs.deviation) == ("p", 9, ours.deviation)


@pytest.mark.parametrize(
    ("times", "text"),
    [
        ([[2**53 + 1, None], [4, 6]], "2 2\n9007199254740993 inf\n4 6\n"),
        ([[0.1, 2], [1e-7, 3]], "2 2\n0.1 2\n0.0000001 3\n"),
    ],
)
def test_what_a_program_is_given(tmp_path, times, text):
    code = "import json, sys; json.dump([sys.stdin.read(), open(sys.argv[1]).read(), *sys.argv[2:]], sys.stderr)"
    program = command(tmp_path, code, "{instance}", "-s={seed}", "{time_limit}", "$HOME; {x}")
    done = rows(Instance(times), program, repeats=2, seed=4, method_time_limit=20)
    told = [json.loads(row.error.partition("ends: ")[2]) for row in done]
    assert told == [[text, text, f"-s={seed}", "20", "$HOME; {x}"] for seed in (4, 5)]


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("import sys; sys.exit('x' * 9999 + 'no luck')", "status 1; its standard error ends: x+no luck$"),
        ("print(0, 1)", "invalid"),
        ("print(0, 1, 2)", "invalid"),
        ("print('makespan', 0, 1, 0)", "printed 'makespan'"),
    ],
)
def test_a_failure_costs_only_its_row(tmp_path, code, reason):
    good, bad = compare.run([SMALL], "mct", programs={"p": command(tmp_path, code)}).rows
    assert (good.error, bad.makespan) == (None, None)
    assert re.search(reason, bad.error)


@pytest.mark.skipif(sys.platform != "linux", reason="looks at /proc")
@pytest.mark.parametrize(("ending", "error"), [("wait", "it overran its time limit of 0.1 s"), ("echo 0 1 0", None)])
def test_no_process_is_left(tmp_path, ending, error):
    program = ["sh", "-c", f'sleep 100 & echo $! > "$0"; {ending}', tmp_path / "pid"]
    assert rows(SMALL, program, method_time_limit=0.1)[0].error == error
    status = Path("/proc", (tmp_path / "pid").read_text().strip(), "status")

    def alive():
        try:
            return "zombie" not in status.read_text()
        except OSError:
            return False

    assert any(not alive() or time.sleep(0.05) for _ in range(100))


def test_the_journal_notices_a_changed_program(tmp_path):
    def makespan(answer):
        code = f"open({str(tmp_path / 'runs')!r}, 'a').write('x'); print({answer!r})"
        return rows(SMALL, command(tmp_path, code), journal=tmp_path / "journal")[0].makespan

    assert [makespan("0 0 0"), makespan("0 0 0"), makespan("1 1 1")] == [13, 13, 14]
    assert (tmp_path / "runs").read_text() == "xx"


def test_a_program_is_not_scored_on_what_it_is_not_told(tmp_path):
    assert "ready times" in rows(Instance([[1, 2]], ready=[5, 0]), command(tmp_path, FASTEST))[0].error


@pytest.mark.parametrize(("text", "reason"), [("", "no command"), ("no-such-one", "no executable"), ("a 'b", "quot")])
def test_a_wrong_command_is_refused_at_once(text, reason):
    with pytest.raises(UsageError, match=reason):
        rows(SMALL, text)


def test_programs_and_parameters_on_the_command(tmp_path, capsys):
    (tmp_path / "times.csv").write_text("3,5\n4,2\n6,7\n")
    (tmp_path / "mine.py").write_text("def all_on(instance, machine=0, how=''):\n    return [machine] * 3\n")
    program = " ".join(f'"{os.fspath(word)}"' for word in command(tmp_path, FASTEST))
    start = ["compare", str(tmp_path / "times.csv"), "--json", "--methods"]
    rule = f"{tmp_path / 'mine.py'}:all_on"
    assert run([*start, f"{rule},{rule}:machine=1,how=so", "--program", f"p={program}"]) == 0
    found = {row["method"]: row["makespan"] for row in json.loads(capsys.readouterr().out)["rows"]}
    assert found == {"all_on": 13, "all_on:machine=1:how=so": 14, "p": 9}
    assert run([*start, f"{rule}:rounds=1"]) == 2
    assert "does not take rounds=1" in capsys.readouterr().err
