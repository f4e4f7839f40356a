import json
import re
import threading

import pytest

import optimal
from optimal._auto import table
from optimal._search.driver import Step, Worker
from rmcmax import generate, read
from rmcmax._schedule import placement_of
from rmcmax_cli._app import run
from tests.support import ROOT, SAMPLES

MIDDLING = generate.instance("jobcorr", 24, 6, 20)  # its optimum is 219
NAMES = {part.name for part in table.PARTS}


def broken(*_):
    raise IndexError("out of range")


def broken_later(_):
    return [Worker(map(broken, [1]))]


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
    assert rows == {part.name: part.basis for part in (*table.PARTS, *table.CHEAPEST)}


def test_a_new_part_is_one_line_and_runs_beside_the_caller_who_only_reports(monkeypatch):
    known, threads = optimal.solve(MIDDLING, 60).schedule, {}

    def recall(case):
        threads["part"] = threading.current_thread()
        case.search.offer(placement_of(known))

    monkeypatch.setattr(table, "PARTS", [Step("recall", lambda case: case.on_pieces, "none", recall), *table.PARTS])
    result = optimal.solve(MIDDLING, 60, callback=lambda _: threads.update(callback=threading.current_thread()))
    assert (result.status, result.details["schedule_by"]) == ("optimal", "recall")
    assert threads["callback"] is threading.current_thread() is not threads["part"]
