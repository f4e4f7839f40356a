import json
import re

import pytest

import optimal
from optimal._auto import table
from optimal._engines.setups import solver as setups
from rmcmax import generate, read
from rmcmax_cli._app import run
from tests.support import ROOT, SAMPLES

MIDDLING = generate.instance("jobcorr", 24, 6, 20)  # its optimum is 219
NAMES = {part.name for part in table.PARTS}


def broken(*_):
    raise IndexError("out of range")


def broken_later(_):
    return [table.Worker(map(broken, [1]))]


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("LP", {"run": broken}),
        ("annealing", {"start": broken_later}),
        ("dives", {"start": broken}),
        ("matching", {"applies": broken}),
    ],
)
def test_a_part_that_fails_costs_only_itself(name, change, monkeypatch, strict_parts):
    monkeypatch.setattr(
        table, "PARTS", [part._replace(**change) if part.name == name else part for part in table.PARTS]
    )
    with pytest.raises(IndexError):
        optimal.solve(MIDDLING, 60, threads=1)
    strict_parts()
    result = optimal.solve(MIDDLING, 60, threads=1, check=True)
    assert (result.status, result.makespan) == ("optimal", 219)
    assert re.fullmatch(f"the part '{name}' failed.*IndexError.*please report it", *result.notices)


def test_a_root_with_no_columns():
    result = optimal.solve(read(SAMPLES / "faults" / "no-columns-a.csv"), 120, threads=1, check=True)
    assert (result.status, result.makespan, result.notices) == ("optimal", 40039598164779, ())


def test_the_result_and_the_log_name_the_parts(tmp_path, capsys):
    assert run(["generate", "jobcorr", "--size", "24x6", "--seed", "20", "--out", str(tmp_path / "a.csv")]) == 0
    assert run(["solve", str(tmp_path / "a.csv"), "--verbose", "--json", "--check"]) == 0
    out, err = capsys.readouterr()
    details, lines = (
        json.loads(out)["details"],
        re.findall(r"^ *[\d.]+ s  makespan (\d+).* (schedule|bound) by (.*)$", err, re.M),
    )
    assert set(details.values()) <= NAMES
    assert {f"{what}_by": part for _, what, part in lines} == details
    assert lines[-1][0] == "219"
    assert optimal.solve(MIDDLING, solver="momct").details.keys() >= {"alpha", "schedule_by", "bound_by"}


def test_the_manual_has_each_part_and_its_proof():
    text = (ROOT / "docs" / "solver.md").read_text("utf-8")
    rows = {
        name: proof
        for names, proof in re.findall(r"^\| (`.*`) \|.*\| ([\w ]+) \|$", text, re.M)
        for name in re.findall("`(.*?)`", names)
    }
    with_setups = {part.name for part in setups.PARTS} | {"LP with setups", "whole groups"}  # these run first
    assert with_setups <= rows.keys()
    assert {name: rows[name] for name in rows.keys() - with_setups} == {part.name: part.proof for part in table.PARTS}
