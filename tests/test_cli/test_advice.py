"""No error or notice advises an option that its command lacks."""

import re

import pytest

from rmcmax._formats.advice import for_options
from rmcmax_cli._app import app, run
from tests.support import ROOT

FILES = [
    "Task;A\nx;1,250\ny;3\n", "1,2,3\n4,5,6\n7,8,9\n", "x,1\ny,-1\n", "x,1\ny,oops\nz,2\n", "Task,A,B\nx,0,1\ny,2,2\n",
    "3\n10\n4\n5\n6\n", "Task,A,B,C\nx,1,2,3\n", "x,1\n#y,2\nz,3\n", "caf\xe9,1\nb,2\n", '{"a": {"x": [1]}, "b": [2]}',
    "x,1\ny,2\nTotal,4\n", "Task,Qty,A\nx,60000000,1\n", "Task,A,B\nx,1 min,2\ny,2 s,3\n", "1 2 3 4 5 6 7\n",
    '<testsuite><testcase name="a" time="1"/></testsuite>', "1,1\n2,1\n",
]  # fmt: skip
WAYS = {
    "solve": ["F", "F --machines 2", "good --initial F", "good --method sa:start=1"],
    "cheapest": ["F", "good --cost F", "good --front --cost F"],
    "replan": ["F good", "good F"],
    "example": ["F"],
    "fit": ["F --deadline 1e9"],
    "split": ["F --machines 1", "--tasks F --machines 1"],
    "show": ["F", "F --machines 2", "good --pin F"],
    "bound": ["F --time-limit 0", "good --pin F"],
    "verify": ["F good", "good F"],
    "compare": ["F --methods min-min", "good --methods mct --results r=F", "good --methods sa:start=1"],
    "worst": ["sa:start=1"],
    "export": ["F --out m.lp", "good --pin F --out m.lp"],
    "generate": ["paper", "u1-100 --size 99999x99999"],
    "methods": ["F"],
    "compile": ["F"],
}


@pytest.mark.parametrize("command", app.commands)
def test_a_command_advises_only_its_own_options(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "good").write_text("Task,A,B,C\nx,1,2,3\ny,3,2,1\n")
    for number, text in enumerate(FILES):
        (tmp_path / f"{number}.txt").write_bytes(text.encode("latin-1"))
    files = [*tmp_path.glob("*.txt"), *(ROOT / "tests/samples/sheets").glob("*.csv")][
        : None if command == "split" else len(FILES)
    ]
    for words in map(str.split, WAYS[command]):
        for file in files if "F" in "".join(words) else [""]:
            if not ("60000000" in str(file and file.read_bytes()) and command in ("fit", "split")):
                run([command, *(word.replace("F", str(file)) for word in words)])
    said = capsys.readouterr().err
    own = {flag for option in app.commands[command].params for flag in (*option.opts, *option.secondary_opts)}
    assert "error:" in said
    assert set(re.findall(r"--[a-z][a-z-]+", re.sub("`.*?`", "", said))) <= own


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("a.csv: '1,250' is unclear. Say which with --decimal . or --decimal ,", "a.csv: '1,250' is unclear"),
        ("left out. If times, say --keep A; if quantities, --quantity A", "left out. If times, say --keep A"),
        ("left out. If quantities, say --quantity A; if times, --keep A", "left out. If times, --keep A"),
        (
            "a --b.csv: task 'x; --long' isn't timed; see `show --out`",
            "a --b.csv: task 'x; --long' isn't timed; see `show --out`",
        ),
    ],
)
def test_only_the_advice_goes(message, expected):
    assert for_options(message, ["--keep"]) == expected
